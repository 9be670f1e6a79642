map: topic
connectivity: 4
depot: [0.5, 0.5]
robots:
  - {name: sniffer, sensors: [gas], speed: 10}
sites:
  - {name: valve, position: [2.5, 0.5], measurements: [gas]}
