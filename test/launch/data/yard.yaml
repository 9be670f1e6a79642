depot: [0, 0]
robots:
  - {name: sniffer, sensors: [gas], speed: 5}
  - {name: looker, sensors: [camera], speed: 5}
sites:
  - {name: valve, position: [3, 4], measurements: [gas, camera]}
  - {name: gate, position: [-3, 4], measurements: [camera]}
