# The Le Havre tank farm (see le_havre.yaml for its source) with two ground robots and a drone.
#
# The map and sites a2 to a13 are the paper's. The heights, the fleet, the zones and the sites on
# the roofs are made up to show a mixed fleet, in metres and seconds. Ground robots cannot reach a
# site on a tank, so those fall to the drone.
format: 1
map: maps/le_havre.yaml
objective: minmax
depot: [675, 585]
obstacle_height: 15  # of every tank that no height zone covers

robots:
  - name: ugv1
    sensors: [gas, thermal, air, camera]
    speed: 3
    battery: 3500
    radius: 1
  - name: ugv2
    sensors: [gas, air, temperature, camera]
    speed: 3
    battery: 3500
    radius: 1
  - name: uav
    sensors: [thermal, camera]
    speed: 8
    energy_per_meter: 2
    battery: 8000
    radius: 2
    flight: {ceiling: 40, climb_speed: 2}

zones:
  - name: tall_tanks
    kind: height
    height: 28
    polygon: [[1110, 60], [1350, 60], [1350, 180], [1110, 180]]
  - name: flare
    kind: keepout
    robots: [uav]
    polygon: [[870, 240], [1020, 240], [1020, 330], [870, 330]]
  - name: loading_bay
    kind: slow
    speed: 1
    robots: [ugv1, ugv2]
    polygon: [[450, 240], [600, 240], [600, 330], [450, 330]]

sites:  # Only the drone heeds the third figure of a position, its height.
  - {name: roof_west, position: [225, 375, 18], measurements: [thermal, camera]}
  - {name: roof_north, position: [855, 465, 18], measurements: [thermal, camera]}
  - {name: roof_south, position: [765, 105, 18], measurements: [thermal]}
  - {name: roof_east, position: [1275, 135, 32], measurements: [thermal, camera]}
  - {name: a2, position: [45, 435, 5], measurements: [thermal, air]}
  - {name: a3, position: [135, 525, 5], measurements: [gas, thermal, air, camera]}
  - {name: a4, position: [255, 435, 5], measurements: [gas, thermal, air]}
  - {name: a5, position: [375, 495, 5], measurements: [thermal, temperature, camera]}
  - {name: a6, position: [405, 345, 5], measurements: [thermal, air, temperature]}
  - {name: a7, position: [645, 375, 5], measurements: [thermal]}
  - {name: a8, position: [1065, 435, 5], measurements: [gas, thermal, air, temperature, camera]}
  - {name: a9, position: [1185, 195, 5], measurements: [gas, thermal, air, temperature]}
  - {name: a10, position: [1155, 75, 5], measurements: [camera]}
  - {name: a11, position: [675, 165, 5], measurements: [gas, thermal, air, temperature]}
  - {name: a12, position: [315, 255, 5], measurements: [camera]}
  - {name: a13, position: [225, 165, 5], measurements: [thermal, camera]}
