#include "traffic/track.hpp"

namespace traffic {
namespace {

// A search drives right up to the gap, so what is tested afterwards is allowed a little less.
constexpr double kStandingTolerance = 1e-6;
constexpr double kMeetingTolerance = 1e-5;

// The distance to a segment is convex along a line, so only its slope at the start matters.
bool approaches(Vec a, Vec b, Vec p, Vec q) {
  return dot(a - nearest(a, p, q), b - a) < -1e-9 * norm(b - a);
}

// With s seconds driven by one robot and u by the other, they are too near inside an ellipse. The
// result is the range of u - s in the part of it where both are on their segments.
Span conflicting_leads(Vec offset, Vec v, double duration, Vec w, double other, double gap) {
  Span leads;
  for (const double s : {0.0, duration})
    if (const Span u = within(offset + v * s, w * -1, gap, other); !u.empty())
      leads.include(u.from - s), leads.include(u.to - s);
  for (const double u : {0.0, other})
    if (const Span s = within(offset - w * u, v, gap, duration); !s.empty())
      leads.include(u - s.from), leads.include(u - s.to);
  const Vec closing = v - w;
  const double square = dot(closing, closing);
  if (square < 1e-18) return leads;
  const auto across = [&](Vec vec) { return vec - closing * (dot(vec, closing) / square); };
  const Vec c = across(offset), drift = across(w);
  const double a = dot(drift, drift), b = dot(c, drift);
  const double discriminant = b * b - a * (dot(c, c) - gap * gap);
  if (a < 1e-18 || discriminant <= 0) return leads;
  for (const double sign : {-1.0, 1.0}) {
    const double lead = (b + sign * std::sqrt(discriminant)) / a;
    const double s = -dot(offset - w * lead, closing) / square;
    if (s >= 0 && s <= duration && s + lead >= 0 && s + lead <= other) leads.include(lead);
  }
  return leads;
}

}  // namespace

Span Piece::bars_standing(Vec point, double other_radius) const {
  // Whoever stands in the way has driven there, and that is barred.
  if (!moves || !approaches(from, to, point, point)) return {};
  const double duration = ends - begins, gap = radius + other_radius - kStandingTolerance;
  const Span near = within(from - point, (to - from) * (1 / duration), gap, duration);
  return near.empty() ? near : Span{begins + near.from, begins + near.to};
}

Span Piece::bars_leaving(Vec a, Vec b, double duration, double other_radius) const {
  const double gap = radius + other_radius;
  const Vec v = (b - a) * (1 / duration);
  if (moves) {
    const double own = ends - begins;
    const Span leads = conflicting_leads(a - from, v, duration, (to - from) * (1 / own), own, gap);
    return leads.empty() ? leads : Span{begins + leads.from, begins + leads.to};
  }
  if (!approaches(a, b, from, to)) return {};
  Span near;
  if (same_place(from, to))
    near = within(a - from, v, gap, duration);
  else if (distance(a, b, from, to) < gap)
    near = {0, duration};
  return near.empty() ? near : Span{begins - near.to, ends - near.from};
}

Pieces follow(const Trajectory& trajectory, double radius, bool stays) {
  Pieces pieces;
  for (std::size_t i = 1; i < trajectory.size(); ++i) {
    const auto &a = trajectory[i - 1], &b = trajectory[i];
    if (b.time > a.time)
      pieces.push_back({a.place, b.place, a.time, b.time, radius, !same_place(a.place, b.place)});
  }
  const auto& last = trajectory.back();
  if (stays) pieces.push_back({last.place, last.place, last.time, kForever, radius, false});
  return pieces;
}

Pieces hold(const Trajectory& trajectory, double radius) {
  Pieces pieces;
  for (std::size_t i = trajectory.size() > 1; i < trajectory.size(); ++i) {
    const auto &a = trajectory[i ? i - 1 : 0], &b = trajectory[i];
    pieces.push_back({a.place, b.place, -kForever, b.time, radius, false});
  }
  return pieces;
}

bool meet(const Pieces& some, const Pieces& others) {
  for (const Piece& one : some)
    for (const Piece& other : others) {
      if (one.ends <= other.begins || other.ends <= one.begins) continue;
      if (!one.moves && !other.moves) continue;
      const Piece &mover = one.moves ? one : other, &rest = one.moves ? other : one;
      const Vec half = (mover.to - mover.from) * 0.5;
      const double extent = std::max(std::abs(half.x), std::abs(half.y));
      if (!rest.may_be_near(mover.from + half, extent + mover.radius)) continue;
      const Span barred = rest.bars_leaving(mover.from, mover.to, mover.ends - mover.begins,
                                            mover.radius - kMeetingTolerance);
      if (barred.from + 1e-9 < mover.begins && mover.begins < barred.to - 1e-9) return true;
    }
  return false;
}

}  // namespace traffic
