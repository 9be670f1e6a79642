# The mission of pump_house.mcap. Each of its plans has one best answer, whatever the solver:
# no route costs the same backwards, and no site offers a choice of who measures what.
depot: [0, 0]
robots:
  - {name: r1, sensors: [gas], start: [-3, 2], speed: 2}
  - {name: r2, sensors: [gas, camera], start: [30, 4], speed: 2}
sites:
  - {name: inlet, position: [-7, 11], measurements: [gas]}
  - {name: filter, position: [-2, 17], measurements: [gas]}
  - {name: gauge, position: [31, 9], measurements: [camera]}
  - {name: pump, position: [26, 21], measurements: [gas]}
  - {name: outlet, position: [19, 13], measurements: [gas]}
  - {name: seal, position: [13, 3], measurements: [camera]}
