// The smooth stand-in for the objective that the local search minimises.
#pragma once

#include "solvers/routes.hpp"

namespace mrta::solvers {

struct Prices {
  double energy = 1;   // Per unit of energy.
  double overrun = 1;  // Per unit of a trip's drain beyond its battery.
  double loss = 0;     // Per unit of priority left undone.
  double latency = 0;  // Per second and unit of priority until a reading, under `soonest`.
  bool strict = true;  // No insertion may pass a battery.

  // MinMax has no slope for any robot but the last. So each robot pays for its time to the power
  // 2^squarings, scaled to a mean slope of 1, and along the tangent far above the latest time.
  bool timed = false;
  int squarings = 0;
  // If finite, time is free up to here instead, and dear beyond.
  double deadline = kInfinity;

  void shape_time(int new_squarings, const Routes& routes, int vehicles) {
    known_.assign(vehicles, {-1, 0});
    squarings = new_squarings;
    double latest = 0, slopes = 0;
    for (int k = 0; k < vehicles; ++k) latest = std::max(latest, routes.time(k));
    if (latest <= 0) latest = 1;
    per_latest_ = 1 / latest;
    for (int k = 0; k < vehicles; ++k) slopes += raised(routes.time(k) * per_latest_);
    const double power = 1 << squarings, scale = latest * vehicles / std::max(1.0, slopes);
    height_ = scale / power;
    knee_ = 1 + 3 / power;
    steepest_ = raised(knee_) / knee_ * scale;
  }

  double of_time(double time) const {
    if (deadline < kInfinity) return kLateness * std::max(0.0, time - deadline);
    const double ratio = time * per_latest_;
    return height_ * raised(std::min(ratio, knee_)) +
           steepest_ * std::max(0.0, ratio - knee_);
  }

  // The same, remembered for as long as the vehicle's time stays as it is.
  double of_time_now(int vehicle, double time) const {
    auto& [known_time, price] = known_[vehicle];
    if (time != known_time) known_time = time, price = of_time(time);
    return price;
  }

  double of_drain(const Vehicle& vehicle, double drain, double limit) const {
    return energy * vehicle.energy_scale * drain + overrun * std::max(0.0, drain - limit);
  }

  double total(const Instance& instance, const Routes& routes, double lost) const {
    double sum = loss * lost;
    if (instance.scheduled) sum += routes.punctual() ? latency * routes.latency() : kInfinity;
    for (const Trip& trip : routes.trips())
      sum += of_drain(instance.vehicles[trip.vehicle], trip.drain, trip.limit);
    if (timed)
      for (int k = 0; k < instance.vehicle_count(); ++k) sum += of_time_now(k, routes.time(k));
    return sum;
  }

 private:
  static constexpr double kLateness = 1e3;

  double raised(double ratio) const {
    // Subnormal numbers are slow, so the power has a floor.
    for (int i = 0; i < squarings; ++i) ratio = std::max(ratio * ratio, 1e-100);
    return ratio;
  }

  double per_latest_ = 1, height_ = 1, knee_ = 1, steepest_ = 1;
  mutable std::vector<std::pair<double, double>> known_;
};

}  // namespace mrta::solvers
