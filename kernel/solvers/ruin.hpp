// Taking a solution apart, in ways that leave a list of sites to be put back.
#pragma once

#include "solvers/routes.hpp"

namespace mrta::solvers {

// The visits of a trip from one node to another, which may lie before it.
struct Stretch {
  int first, last;
  bool backwards;
};

// The most strings that a step removes, their greatest length, and the most undone sites nearby
// that it lists with theirs.
struct Extent {
  int strings, length, undone;
};

class Ruiner {
 public:
  struct Order {
    int trip;
    std::vector<int> visits;
  };

  Ruiner(const Instance& instance, Routes& routes, Random& random)
      : in_(instance), routes_(routes), random_(random), noted_(instance.site_count()),
        spared_(instance.site_count()) {}

  // Removes strings of visits from trips that pass near `seed` (Christiaens and Vanden Berghe).
  void remove_strings(int seed, Extent extent);
  // Removes the strings that are worth least for their energy, until every trip fits its battery
  // or has only `spared` sites left.
  void shed_overruns(const std::vector<int>& spared);
  // Removes all visits of a trip. Their sites are put back after those removed before.
  void empty_trip(int trip);
  // Gives each of two trips the other's visits.
  void swap_trips(int a, int b);
  // Replaces what follows `a_after` and `b_after` (-1 for none) with stretches of either trip.
  void rejoin(int a_after, const std::vector<Stretch>& a, int b_after,
              const std::vector<Stretch>& b);

  // Gives trips new visits, which must between them be the ones that they have.
  void reorder(const std::vector<Order>& orders);

  // The sites that lack something, in a random one of several orders. Starts a new list.
  const std::vector<int>& take_sites();
  // The nodes after which strings have been removed. Starts a new list.
  const std::vector<int>& take_cuts();

 private:
  struct Moved {
    int site;
    Mask taken;
  };

  void note(int site);
  void note_cut(int visit);
  void remove_string(int node, int longest, bool whole_sites);
  bool shed_string(const Trip& trip);
  void read(const std::vector<Stretch>& stretches, std::vector<Moved>& visits) const;
  void tidy_after_move(const std::vector<Moved>& visits);
  void write(const std::vector<Moved>& visits, int after);

  const Instance& in_;
  Routes& routes_;
  Random& random_;
  std::vector<char> noted_, spared_;
  std::vector<int> sites_, taken_sites_, cuts_, taken_cuts_, ruined_trips_, string_;
  std::vector<Moved> moved_[2];
  std::size_t urgent_ = 0;
};

}  // namespace mrta::solvers
