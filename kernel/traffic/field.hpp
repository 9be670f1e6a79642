// A map as one kind of robot meets it on straight lines at any angle.
#pragma once

#include <array>
#include <cstdint>

#include "traffic/geometry.hpp"

namespace traffic {

// A straight line on one level.
struct Crossing {
  bool open = false;                       // of walls
  bool forwards = true, backwards = true;  // as far as one-way zones go
  float slowness = 1, mean_slowness = 1;   // the first is the worst on the way
  float cramped = 0;                       // the detour that its nearness to walls is worth

  bool allows(bool forward) const { return open && (forward ? forwards : backwards); }
};

struct Field {
  int height, width;
  double resolution, origin_x, origin_y, cos_yaw, sin_yaw;
  std::vector<std::uint8_t> floor;   // for each cell, the lowest level on which it is open
  std::vector<double> heights;       // at which each level begins
  std::vector<float> slowness;       // for each cell, or empty
  std::vector<std::uint8_t> banned;  // for each cell a bit for each of eight directions, or empty
  double radius, wanted_room;        // the body's, and what it likes to have between it and a wall

  int level_at(double z) const;
  std::array<double, 2> in_cells(Vec point) const;
  Vec centre_of(int cell) const;
  bool is_open(Vec point) const;
  // In fifths of a cell, from each cell to the nearest one that is closed on this level.
  const std::vector<std::uint16_t>& room(int level) const;
  Crossing cross(Vec a, Vec b, int level) const;
  // The path with a corner wherever the speed limit changes.
  Path split(const Path& path) const;

  mutable std::vector<std::vector<std::uint16_t>> rooms{};

 private:
  bool clears_walls(std::array<double, 2> a, std::array<double, 2> b, int level,
                    float& cramped) const;
};

// How a robot moves, and what it minds. Each second in motion counts `thrift` seconds extra.
struct Mover {
  double radius, speed, climb_speed, thrift;
  bool shuns_walls, slants;

  double time(Vec a, Vec b, double slowness) const {
    const double level = level_norm(b - a) * slowness / speed;
    return a.z == b.z ? level : std::max(level, std::abs(b.z - a.z) / climb_speed);
  }
  // What a move costs beyond its time.
  double toll(double time, double cramped) const {
    return thrift * time + (shuns_walls && cramped ? (1 + thrift) * cramped / speed : 0);
  }
};

}  // namespace traffic
