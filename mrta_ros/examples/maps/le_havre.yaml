# 28 tanks on 45 by 20 cells, drawn from the figures that ../le_havre.yaml credits.
image: le_havre.pgm
mode: trinary
resolution: 30.0
origin: [0.0, 0.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
