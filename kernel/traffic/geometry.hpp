// Points and segments in space.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace traffic {

constexpr double kForever = std::numeric_limits<double>::infinity();
constexpr double kSamePlace = 1e-7;  // metres

struct Vec {
  double x = 0, y = 0, z = 0;
};
using Path = std::vector<Vec>;

inline Vec operator+(Vec a, Vec b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
inline Vec operator-(Vec a, Vec b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
inline Vec operator*(Vec a, double k) { return {a.x * k, a.y * k, a.z * k}; }
inline double dot(Vec a, Vec b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
inline double norm(Vec a) { return std::sqrt(dot(a, a)); }
inline double level_norm(Vec a) { return std::sqrt(a.x * a.x + a.y * a.y); }
inline bool same_place(Vec a, Vec b) { return dot(a - b, a - b) < kSamePlace * kSamePlace; }

// The point of the segment from p to q that is nearest to `point`.
inline Vec nearest(Vec point, Vec p, Vec q) {
  const Vec way = q - p;
  const double square = dot(way, way);
  return square > 0 ? p + way * std::clamp(dot(point - p, way) / square, 0.0, 1.0) : p;
}

inline double distance(Vec point, Vec p, Vec q) { return norm(point - nearest(point, p, q)); }

// Between the segments from a to b and from p to q.
inline double distance(Vec a, Vec b, Vec p, Vec q) {
  double least =
      std::min({distance(a, p, q), distance(b, p, q), distance(p, a, b), distance(q, a, b)});
  const Vec v = b - a, w = q - p, c = a - p;
  const double vv = dot(v, v), vw = dot(v, w), ww = dot(w, w), area = vv * ww - vw * vw;
  if (area > 1e-12 * vv * ww) {
    const double s = (vw * dot(w, c) - ww * dot(v, c)) / area;
    const double u = (vv * dot(w, c) - vw * dot(v, c)) / area;
    if (s > 0 && s < 1 && u > 0 && u < 1) least = std::min(least, norm(c + v * s - w * u));
  }
  return least;
}

// An open interval of time. By default it is empty.
struct Span {
  double from = kForever, to = -kForever;

  bool empty() const { return from >= to; }
  void include(double time) { from = std::min(from, time), to = std::max(to, time); }
};

// The times from 0 to `duration` at which `offset + velocity * time` is shorter than `gap`.
inline Span within(Vec offset, Vec velocity, double gap, double duration) {
  const double a = dot(velocity, velocity), b = dot(offset, velocity);
  const double c = dot(offset, offset) - gap * gap;
  if (a < 1e-24) return c < 0 ? Span{0, duration} : Span{};
  if (b * b <= a * c) return {};
  const double root = std::sqrt(b * b - a * c);
  return {std::max(0.0, (-b - root) / a), std::min(duration, (-b + root) / a)};
}

struct TimedPoint {
  double time;
  Vec place;
};
using Trajectory = std::vector<TimedPoint>;

}  // namespace traffic
