#include "traffic/smooth.hpp"

namespace traffic {
namespace {

constexpr int kTriesPastAFailure = 4;
constexpr double kWorthACorner = 0.02;  // of the robot's radius

// A straight line. Its `time` is at the lowest speed on it; its `cost` is infinite if it is barred.
struct Line {
  double time, cost;
};

Line line(const Field& field, const Mover& mover, Vec a, Vec b) {
  const Crossing crossing = field.cross(a, b, field.level_at(std::min(a.z, b.z)));
  const bool slanted = a.z != b.z && level_norm(b - a) > kSamePlace;
  const double time = mover.time(a, b, crossing.mean_slowness);
  const bool allowed = crossing.open && crossing.forwards && (mover.slants || !slanted);
  return {mover.time(a, b, crossing.slowness),
          allowed ? time + mover.toll(time, crossing.cramped) : kForever};
}

double least_cost(const Mover& mover, Vec a, Vec b) {
  return mover.time(a, b, 1) * (1 + mover.thrift);
}

// Calls `take(from, to)` for each stretch, after `fits(from, to, line)` has passed any shortcut.
template <typename Fits, typename Take>
void cut_short(const Field& field, const Mover& mover, const Path& path, Fits fits, Take take) {
  const double corner = mover.shuns_walls * kWorthACorner * mover.radius / mover.speed + 1e-9;
  std::vector<double> costs{0};
  for (std::size_t i = 1; i < path.size(); ++i) {
    // A guide may leave a margin on a line that the map bars.
    const Line step = line(field, mover, path[i - 1], path[i]);
    costs.push_back(costs.back() + (step.cost < kForever ? step.cost : 3 * step.time));
  }
  for (std::size_t from = 0, best; from + 1 < path.size(); from = best) {
    best = from + 1;
    for (std::size_t to = from + 2; to < path.size() && to <= best + kTriesPastAFailure; ++to) {
      const Line direct = line(field, mover, path[from], path[to]);
      if (direct.cost <= costs[to] - costs[from] + corner && fits(from, to, direct)) best = to;
    }
    take(from, best);
  }
}

Path with_shortcuts(const Field& field, const Mover& mover, const Path& path) {
  Path result{path.front()};
  cut_short(
      field, mover, path, [](auto, auto, Line) { return true; },
      [&](auto, auto to) { result.push_back(path[to]); });
  return result;
}

// Moves each corner in steps of one size for as long as that pays.
void nudge(const Field& field, const Mover& mover, Path& path, double step) {
  for (std::size_t i = 1; i + 1 < path.size(); ++i) {
    // Infinite if it is plain that it is over the limit. Most are, before the map is looked at.
    const auto cost_by = [&](Vec corner, double limit) {
      const double second = least_cost(mover, corner, path[i + 1]);
      if (least_cost(mover, path[i - 1], corner) + second >= limit) return kForever;
      const double first = line(field, mover, path[i - 1], corner).cost;
      if (first + second >= limit) return kForever;
      return first + line(field, mover, corner, path[i + 1]).cost;
    };
    double least = cost_by(path[i], kForever);
    if (least == kForever) continue;
    for (int round = 0, moved = true; moved && round < 6; ++round) {
      moved = false;
      const Vec in = path[i] - path[i - 1], out = path[i + 1] - path[i];
      if (level_norm(in) < kSamePlace || level_norm(out) < kSamePlace) break;
      const Vec back = Vec{-in.x, -in.y} * (step / level_norm(in));
      const Vec on = Vec{out.x, out.y} * (step / level_norm(out));
      const Vec aside{-on.y, on.x};
      const double worthwhile = least - 1e-4 * step / mover.speed;
      for (const Vec shift : {back, on, aside, aside * -1})
        if (const double cost = cost_by(path[i] + shift, worthwhile); cost < worthwhile) {
          least = cost, path[i] = path[i] + shift, moved = true;
          break;
        }
    }
  }
}

}  // namespace

Path smoothed(const Roadmap& roadmap, const Mover& mover, Path path) {
  path = with_shortcuts(roadmap.field, mover, path);
  for (const double share : {1.0, 0.4, 0.15}) {
    nudge(roadmap.field, mover, path, share * roadmap.spacing());
    path = with_shortcuts(roadmap.field, mover, path);
  }
  return subdivided(path, kForever, kForever);
}

Trajectory smoothed(const Roadmap& roadmap, const Mover& mover, const Errand& errand,
                    const Trajectory& trajectory) {
  Path path;
  std::vector<Span> stays;
  for (const TimedPoint& point : trajectory) {
    if (path.empty() || !same_place(path.back(), point.place))
      path.push_back(point.place), stays.emplace_back();
    stays.back().include(point.time);
  }
  // A shortcut keeps the times at its ends, and spends what it saves at one of them.
  Trajectory result{trajectory.front()}, shortcut;
  const auto fits = [&](std::size_t from, std::size_t to, Line direct) {
    const double first = stays[from].to, last = stays[to].from;
    if (first + direct.time > last + 1e-9 || direct.time == 0) return false;
    for (const double leave : {first, std::max(first, last - direct.time)}) {
      const Trajectory tried{{first, path[from]},
                             {leave, path[from]},
                             {std::min(last, leave + direct.time), path[to]},
                             {last, path[to]}};
      if (meet(follow(tried, mover.radius + 1e-4, false), errand.others)) continue;
      shortcut = tried;
      return true;
    }
    return false;
  };
  Path corners{path.front()};
  cut_short(roadmap.field, mover, path, fits, [&](std::size_t from, std::size_t to) {
    if (to == from + 1) shortcut = {{stays[from].to, path[from]}, {stays[to].from, path[to]}};
    for (const TimedPoint& point : shortcut)
      if (point.time > result.back().time) result.push_back(point);
    corners.push_back(path[to]);
  });
  Chain chain(roadmap, mover, corners);
  Errand again = errand;
  again.limit = kForever;
  const Trajectory retimed = search(chain, mover, again);
  const bool sooner = !retimed.empty() && retimed.back().time <= result.back().time + 1e-6;
  return simplified(sooner ? retimed : result);
}

}  // namespace traffic
