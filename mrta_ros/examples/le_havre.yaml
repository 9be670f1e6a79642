# Three ground robots take 33 measurements at 12 sites of a tank farm in the port of Le Havre.
#
# The figures are from Chakraa, Leclercq, Guérin and Lefebvre, "A Centralized Task Allocation
# Algorithm for a Multi-Robot Inspection Mission With Sensing Specifications", IEEE Access 11, 2023,
# doi:10.1109/ACCESS.2023.3315130, and from the first author's repository,
# github.com/chakraah/multi-robot-genetic-task-planner.
#
# The paper counts one unit of time and one of energy for each move to the next 30 m cell. A speed
# of 30 and an energy of 1/30 a metre give costs in those units.
#
# The paper numbers the cells row by row, from 1 at the bottom left. For a2, a3 and a4 it prints
# 634, 772 and 637, but its route for r2 would then cost 68, where it states 76. The repository has
# 632, 770 and 639, with which all of the paper's route costs come out, so those are used here.
format: 1
map: maps/le_havre.yaml
connectivity: 4
depot: [675, 585]  # a1, cell 878

robots:
  - name: r1
    sensors: [thermal, air, camera]
    battery: 95
    speed: 30
    energy_per_meter: 0.03333333333333333
  - name: r2
    sensors: [gas, thermal, air, camera]
    battery: 115
    speed: 30
    energy_per_meter: 0.03333333333333333
  - name: r3
    sensors: [gas, temperature, camera]
    battery: 115
    speed: 30
    energy_per_meter: 0.03333333333333333

sites:
  - name: a2
    position: [45, 435]  # cell 632
    measurements: [thermal, air]
  - name: a3
    position: [135, 525]  # cell 770
    measurements: [gas, thermal, air, camera]
  - name: a4
    position: [255, 435]  # cell 639
    measurements: [gas, thermal, air]
  - name: a5
    position: [375, 495]  # cell 733
    measurements: [thermal, temperature, camera]
  - name: a6
    position: [405, 345]  # cell 509
    measurements: [thermal, air, temperature]
  - name: a7
    position: [645, 375]  # cell 562
    measurements: [thermal]
  - name: a8
    position: [1065, 435]  # cell 666
    measurements: [gas, thermal, air, temperature, camera]
  - name: a9
    position: [1185, 195]  # cell 310
    measurements: [gas, thermal, air, temperature]
  - name: a10
    position: [1155, 75]  # cell 129
    measurements: [camera]
  - name: a11
    position: [675, 165]  # cell 248
    measurements: [gas, thermal, air, temperature]
  - name: a12
    position: [315, 255]  # cell 371
    measurements: [camera]
  - name: a13
    position: [225, 165]  # cell 233
    measurements: [thermal, camera]
