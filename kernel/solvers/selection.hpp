// Where not everything fits: which undone sites a step tries to put in, and in which order.
#pragma once

#include "solvers/routes.hpp"

namespace mrta::solvers {

class Selector {
 public:
  Selector(const Instance& instance, const Routes& routes, Random& random)
      : in_(instance), routes_(routes), random_(random), removed_(instance.site_count()) {}

  // The candidates are the `removed` sites, and the undone ones that best suit the legs that leave
  // the nodes in `cuts`. `mean_leg` is the scale of a detour.
  void begin_step(const std::vector<int>& removed, const std::vector<int>& cuts, double mean_leg);
  // The candidate that promises most priority for the time or energy that it takes, or -1.
  int take_best();
  // Tries the candidates on the legs to and from a site that has just been put in.
  void try_legs_at(int site);

 private:
  struct Candidate {
    int site;
    double worth;   // With noise, so that steps differ.
    double detour;  // The least found so far, with the stay.
  };

  void list_candidates(const std::vector<int>& removed, double mean_leg);
  void try_leg(int after) { in_.scheduled ? try_by_time(after) : try_by_energy(after); }
  void try_by_time(int after);
  void try_by_energy(int after);
  bool better(const Candidate& a, const Candidate& b) const {
    return a.worth * (b.detour + offset_) > b.worth * (a.detour + offset_);
  }

  const Instance& in_;
  const Routes& routes_;
  Random& random_;
  std::vector<char> removed_;
  std::vector<Candidate> candidates_;
  double offset_ = 0;  // Keeps a site that is nearly free from winning whatever it is worth.
};

}  // namespace mrta::solvers
