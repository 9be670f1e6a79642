# A Mission, with the keys of a mission file that Mission has no field for.

Mission mission
# Those keys as a JSON object, spelt as in the file. Robots, sites and zones are listed by name:
# {"robots": {"r1": {"energy_per_second": 0.02}}}. A mission with an unknown key is refused.
string extension
