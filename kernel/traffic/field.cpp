#include "traffic/field.hpp"

#include "maps/trace.hpp"

namespace traffic {
namespace {

using Cells = std::array<double, 2>;

constexpr double kWallWeight = 1.5;  // a metre along a wall is worth this much of a detour
constexpr double kGraze = 1e-4;      // of a cell
constexpr double kEighth = 0.78539816339744831;

// Whether a segment enters the square that reaches `half` to each side of a centre.
bool enters(Cells a, Cells b, Cells centre, double half) {
  double first = 0, last = 1;
  for (const int axis : {0, 1}) {
    const double offset = centre[axis] - a[axis], way = b[axis] - a[axis];
    if (way == 0) {
      if (std::abs(offset) >= half) return false;
      continue;
    }
    const double one = (offset - half) / way, other = (offset + half) / way;
    first = std::max(first, std::min(one, other)), last = std::min(last, std::max(one, other));
  }
  return first < last;
}

// The bits of the directions on both sides of a line, so that no zigzag gains on a one-way zone.
unsigned direction_bits(double along, double up) {
  const double eighths = std::atan2(up, along) / kEighth + 8;
  return 1u << int(std::floor(eighths + 1e-6)) % 8 | 1u << int(std::ceil(eighths - 1e-6)) % 8;
}

}  // namespace

int Field::level_at(double z) const {
  const auto above = std::upper_bound(heights.begin(), heights.end(), z + 1e-6);
  return std::max(0, int(above - heights.begin()) - 1);
}

Cells Field::in_cells(Vec point) const {
  const double dx = point.x - origin_x, dy = point.y - origin_y;
  return {(cos_yaw * dx + sin_yaw * dy) / resolution, (cos_yaw * dy - sin_yaw * dx) / resolution};
}

Vec Field::centre_of(int cell) const {
  const double along = (cell % width + 0.5) * resolution, up = (cell / width + 0.5) * resolution;
  return {origin_x + cos_yaw * along - sin_yaw * up, origin_y + sin_yaw * along + cos_yaw * up};
}

bool Field::is_open(Vec point) const { return cross(point, point, level_at(point.z)).open; }

const std::vector<std::uint16_t>& Field::room(int level) const {
  rooms.resize(heights.size());
  auto& room = rooms[level];
  if (!room.empty()) return room;
  room.resize(floor.size());
  for (std::size_t i = 0; i < floor.size(); ++i) room[i] = floor[i] > level ? 0 : 60000;
  for (const int step : {1, -1})  // a chamfer distance: 5 to a side and 7 to a corner
    for (int n = 0, row = step > 0 ? 0 : height - 1; n < height; ++n, row += step) {
      std::uint16_t* line = &room[std::size_t(row) * width];
      if (n) {
        const std::uint16_t* done = line - step * width;
        for (int i = 0; i < width; ++i) line[i] = std::min<int>(line[i], done[i] + 5);
        for (int i = 1; i < width; ++i) line[i] = std::min<int>(line[i], done[i - 1] + 7);
        for (int i = 1; i < width; ++i) line[i - 1] = std::min<int>(line[i - 1], done[i] + 7);
      }
      for (int m = 1, i = step > 0 ? 1 : width - 2; m < width; ++m, i += step)
        line[i] = std::min<int>(line[i], line[i - step] + 5);
    }
  return room;
}

// Only a cell's centre is known to have room for the body, so a line keeps half a cell from the
// closed ones, as a path on the grid does. A body that is smaller than that may go nearer.
bool Field::clears_walls(Cells a, Cells b, int level, float& cramped) const {
  for (const Cells& end : {a, b})
    if (!(end[0] > 0 && end[0] < width && end[1] > 0 && end[1] < height)) return false;
  const auto& fifths = room(level);
  const double length = level_norm({b[0] - a[0], b[1] - a[1]}), wanted = wanted_room / resolution;
  const double half = 0.5 + std::clamp(radius / resolution, 4 * kGraze, 0.5) - kGraze;
  const auto at = [&](double covered) {
    const double share = length > 0 ? covered / length : 0;
    return Cells{a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])};
  };
  double covered = 0, discomfort = 0;
  do {
    const Cells p = at(covered);
    const double free = fifths[std::size_t(p[1]) * width + std::size_t(p[0])] / 5.0;
    const double safe = 0.92 * free - 2.2;  // less the chamfer's error and the cells' corners
    const double stride = std::max(1.0, std::min(safe, std::max(free - wanted, wanted / 3)));
    const double step = std::min(stride, length - covered);
    double shortfall = std::max(0.0, 1 - (free - 1) / wanted) * (wanted > 1);
    if (safe < 1) {
      const Cells q = at(covered + step);
      const int left = std::max(0, int(std::min(p[0], q[0]) - 0.5));
      const int right = std::min(width - 1, int(std::max(p[0], q[0]) + 0.5));
      const int top = std::min(height - 1, int(std::max(p[1], q[1]) + 0.5));
      for (int row = std::max(0, int(std::min(p[1], q[1]) - 0.5)); row <= top; ++row)
        for (int column = left; column <= right; ++column) {
          const Cells centre{column + 0.5, row + 0.5};
          if (floor[std::size_t(row) * width + column] <= level) continue;
          if (!enters(p, q, centre, 1 - kGraze)) continue;
          if (enters(p, q, centre, half)) return false;
          shortfall = 1;
        }
    }
    discomfort += step * shortfall * shortfall;
    covered += stride;
  } while (covered < length);
  cramped = float(kWallWeight * discomfort * resolution);
  return true;
}

Crossing Field::cross(Vec from, Vec to, int level) const {
  const Cells a = in_cells(from), b = in_cells(to);
  Crossing crossing;
  crossing.open = clears_walls(a, b, level, crossing.cramped);
  if ((slowness.empty() && banned.empty()) || level_norm(to - from) < kSamePlace) return crossing;
  unsigned bans = 0;
  double sum = 0, shares = 0;
  const auto visit = [&](int row, int column, double from_share, double to_share) {
    const std::size_t cell = std::size_t(row) * width + column;
    if (!banned.empty()) bans |= banned[cell];
    if (slowness.empty()) return true;
    crossing.slowness = std::max(crossing.slowness, slowness[cell]);
    sum += slowness[cell] * (to_share - from_share), shares += to_share - from_share;
    return true;
  };
  maps::trace(a, b, height, width, visit);
  // A line along the edge between two rows or columns is in no cell, but bound by both.
  for (const int axis : {0, 1})
    if (std::abs(a[axis] - b[axis]) < kGraze && std::abs(a[axis] - std::round(a[axis])) < kGraze)
      for (const double shift : {-0.5, 0.5}) {
        Cells p = a, q = b;
        p[axis] += shift, q[axis] += shift;
        maps::trace(p, q, height, width, visit);
      }
  if (shares > 0) crossing.mean_slowness = float(sum / shares);
  if (bans) {
    crossing.forwards = !(bans & direction_bits(b[0] - a[0], b[1] - a[1]));
    crossing.backwards = !(bans & direction_bits(a[0] - b[0], a[1] - b[1]));
  }
  return crossing;
}

Path Field::split(const Path& path) const {
  if (slowness.empty()) return path;
  Path result{path.front()};
  for (std::size_t i = 1; i < path.size(); ++i) {
    const Cells a = in_cells(path[i - 1]), b = in_cells(path[i]);
    float before = 0;
    maps::trace(a, b, height, width, [&](int row, int column, double share, double) {
      const float here = slowness[std::size_t(row) * width + column];
      const Vec edge = path[i - 1] + (path[i] - path[i - 1]) * share;
      const bool at_a_corner = same_place(edge, result.back()) || same_place(edge, path[i]);
      if (before && here != before && !at_a_corner) result.push_back(edge);
      before = here;
      return true;
    });
    result.push_back(path[i]);
  }
  return result;
}

}  // namespace traffic
