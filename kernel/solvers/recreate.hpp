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
  void place_quickly(int site);
  // Removes visits until every trip is within its battery.
  void trim();

 private:
  // The best place found so far in one trip.
  struct Probe {
    const double *from_site, *to_site;  // The site's row, and its column at `stride`.
    std::size_t stride;
    Mask offers;
    double detour;
    int after;
  };
  struct Offer {
    double price;
    Mask covers;
    int after;
  };

  bool share_with_visitors(int site);
  void start_probes(int site);
  void probe(Probe& probe, int site, int after);
  void probe_trip(int trip, int site);
  double price(const Trip& trip, int site, int after, double detour) const;
  void accept_best_offers(int site);
  void choose_cover(Mask uncovered, double price, int depth);

  const Instance& in_;
  Routes& routes_;
  const Prices& prices_;
  Random& random_;
  std::vector<Probe> probes_;
  std::vector<Offer> offers_;
  int until_blink_ = 1;
  int trial_[64], cover_[64], cover_size_ = 0, cover_steps_ = 0;
  double cover_price_ = 0;
};

}  // namespace mrta::solvers
