# The Le Havre fleet (see le_havre.yaml for its source) on patrol, with an alarm for gas.
#
# The map, the sites and the robots' sensors are the paper's. The speeds, batteries, periods and
# limits are made up, in metres and seconds. This shows a leak at a4 and the fleet's response:
#
#     mrta simulate le_havre_patrol --leak a4:gas:100:10min:1h --until 80min --report leak.html
format: 1
map: maps/le_havre.yaml
depot: [675, 585]

robots:
  - {name: r1, sensors: [thermal, air, camera], speed: 5, battery: 12000, recharge_time: 600}
  - {name: r2, sensors: [gas, thermal, air, camera], speed: 5, battery: 12000, recharge_time: 600}
  - {name: r3, sensors: [gas, temperature, camera], speed: 5, battery: 12000, recharge_time: 600}

alarms:
  - name: gas leak
    measurement: gas
    above: 50
    unit: ppm
    deadband: 10
    confirm: true  # by a second robot
    survey: 200  # metres, which from a4 takes in a3, a5, a6 and a12
    survey_with: [thermal]

sites:
  - {name: a2, position: [45, 435], measurements: [thermal, air], every: 1 h}
  - name: a3
    position: [135, 525]
    measurements: [gas, thermal, air, camera]
    every: {gas: 15 min, thermal: 1 h, air: 1 h, camera: 1 h}
  - name: a4
    position: [255, 435]
    measurements: [gas, thermal, air]
    every: {gas: 15 min, thermal: 1 h, air: 1 h}
  - {name: a5, position: [375, 495], measurements: [thermal, temperature, camera], every: 1 h}
  - {name: a6, position: [405, 345], measurements: [thermal, air, temperature], every: 1 h}
  - {name: a7, position: [645, 375], measurements: [thermal], every: 1 h}
  - name: a8
    position: [1065, 435]
    measurements: [gas, thermal, air, temperature, camera]
    every: 1 h
  - {name: a9, position: [1185, 195], measurements: [gas, thermal, air, temperature], every: 1 h}
  - {name: a10, position: [1155, 75], measurements: [camera], every: 1 h}
  - {name: a11, position: [675, 165], measurements: [gas, thermal, air, temperature], every: 1 h}
  - {name: a12, position: [315, 255], measurements: [camera], every: 1 h}
  - {name: a13, position: [225, 165], measurements: [thermal, camera], every: 1 h}
