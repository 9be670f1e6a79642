// Putting sites back: each gets the cheapest set of robots that covers its measurements.
#pragma once

#include "solvers/prices.hpp"

namespace mrta::solvers {

class Recreator {
 public:
  Recreator(const Instance& instance, Routes& routes, const Prices& prices, Random& random)
      : in_(instance), routes_(routes), prices_(prices), random_(random) {}

  // Tries every place in every trip. Visits that are there stay.
  void place_carefully(int site);
  // Tries the places near the site, overlooks a few at random, and drops visits that become spare.
  // Returns what that has cost at least.
  double place_quickly(int site);
  // Draws the few trips that place_quickly will also ask, however far away they are. One of them
  // is `invited`, unless that is -1. It will pay no more than `ceiling` for a unit of priority.
  void begin_step(int invited, double ceiling = kInfinity);
  // Removes visits until every trip is on time and within its battery.
  void trim();
  void trim_late();

 private:
  // The best place found so far in one trip.
  struct Probe {
    double merit = kInfinity;
    int after = -1;
  };
  // A visit that could follow the node `after`, and the measurements that it would take.
  struct Insertion {
    double price;
    Mask covers;
    int after;
  };

  bool share_with_visitors(int site);
  void place_singly(int site);
  void start_gathering(Mask wanted);
  void gather_trip(const Trip& trip);
  void gather_trips(int site, Mask wanted);
  void gather_on_time(int site, Mask wanted);
  void gather_home_legs(int site, int trip);
  void probe_places(int site, bool blinking);
  double price_of_change(const Trip& trip, double drain, double seconds) const;
  double price(const Trip& trip, int site, int after, double detour) const;
  double price_in_schedule(const Trip& trip, int site, int after, double drain) const;
  // Whether a place's detour alone does not tell how good it is.
  bool needs_pricing(const Vehicle& vehicle) const {
    return in_.scheduled || vehicle.drains_apart();
  }
  void trim_drain();
  void apply_best_insertions(int site, double to_beat = kInfinity);
  void choose_cover(Mask uncovered, double price, int depth);

  const Instance& in_;
  Routes& routes_;
  const Prices& prices_;
  Random& random_;
  std::vector<Probe> probes_;
  std::vector<Insertion> insertions_;
  std::vector<double> merits_;
  std::vector<int> places_;  // Each is the node after which to insert.
  std::vector<bool> visitors_;  // By vehicle.
  std::vector<int> guests_, probed_, sightings_;
  int place_count_ = 0, probed_count_ = 0, until_blink_ = 1;
  int trial_[64], cover_[64], cover_size_ = 0, cover_steps_ = 0;
  double cover_price_ = 0;
  Mask wanted_ = 0;  // The measurements that the gathered places are for.
  double ceiling_ = kInfinity;
};

}  // namespace mrta::solvers
