// Finds promising 2-opt, Or-opt and tail exchanges, which ruin and recreate seldom comes upon.
#pragma once

#include <functional>
#include <initializer_list>

#include "solvers/prices.hpp"
#include "solvers/ruin.hpp"

namespace mrta::solvers {

class Exchanger {
 public:
  // Completes the change just made, and keeps it if it costs less than the given allowance.
  using Judge = std::function<bool(double allowance)>;

  Exchanger(const Instance& instance, Routes& routes, const Prices& prices, Ruiner& ruiner,
            Random& random, Judge judge)
      : in_(instance), routes_(routes), prices_(prices), ruiner_(ruiner), random_(random),
        judge_(std::move(judge)) {}

  // `overrun_price` is what to expect a unit of drain beyond a battery to cost, once judged.
  void sweep(const std::vector<int>& sites, double temperature, double overrun_price,
             const StopFlag& stop);

 private:
  // A node's place in its trip, and the sums up to it. `against` drives the legs backwards.
  struct PrefixSums {
    int position;
    double along, against, dwell;
  };
  // The positions `from` to `to` of a trip; empty if `from` is the greater.
  struct Piece {
    int trip, from, to;
    bool reversed = false;
  };
  using Pieces = std::initializer_list<Piece>;

  void index();
  bool try_around(int node);
  bool try_within(int trip, int cut, int other_cut, int side);
  bool try_between(int a, int a_cut, int b, int b_cut, bool crossed);
  bool try_reorder(int trip, int cut, Pieces pieces, int resume);
  double price_change(int trip, int cut, Pieces pieces, int resume) const;
  bool on_time(int trip, int cut, Pieces pieces, int resume) const;
  bool suits(int trip, Pieces pieces) const;
  std::vector<Stretch> stretches(Pieces pieces) const;
  bool settle();

  const Instance& in_;
  Routes& routes_;
  const Prices& prices_;
  Ruiner& ruiner_;
  Random& random_;
  Judge judge_;
  std::vector<std::vector<int>> order_;
  std::vector<std::uint64_t> indexed_changes_;
  std::vector<PrefixSums> prefix_;
  double allowance_ = 0, overrun_price_ = 0;
};

}  // namespace mrta::solvers
