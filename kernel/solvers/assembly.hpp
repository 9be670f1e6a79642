// Edge assembly (Nagata and Kobayashi): takes over from another solution what it does better.
//
// The legs in which two solutions differ form cycles that alternate between them (AB-cycles). Each
// is an exchange of legs that leaves every visit with two, and is tried on its own.
#pragma once

#include <array>
#include <functional>

#include "solvers/ruin.hpp"

namespace mrta::solvers {

class Assembler {
 public:
  // Completes the change just made, and keeps it if it is a gain.
  using Judge = std::function<bool()>;

  Assembler(const Instance& instance, const Routes& routes, Ruiner& ruiner, Random& random,
            Judge judge)
      : in_(instance), routes_(routes), ruiner_(ruiner), random_(random),
        judge_(std::move(judge)) {}

  void take_from(const Genes& donor, const StopFlag& stop);

 private:
  // The two nodes next to a node, in any order.
  using Links = std::array<int, 2>;
  static constexpr int kNone = -1;
  static constexpr int kHome = -2;  // Among the donor's links: the start or end of any trip.

  void index(const Genes& donor);
  int counterpart(const Genes& donor, std::size_t gene) const;
  bool is_end(int node) const { return node >= in_.first_slot.back(); }
  bool donor_has(int a, int b) const;
  bool is_new(int a, int b) const;
  double length(int a, int b) const;

  bool try_cycle(int first);
  bool apply_cycle(int first);
  bool may_drop(int node, int next) const;
  int drop_leg(int node);
  int donor_leg(int node, int first);
  int draw_choice() { return choices_.empty() ? kNone : choices_[random_.below(choices_.size())]; }
  void link(int a, int b);
  void unlink(int a, int b);
  template <class Visit>
  int follow(int from, Visit visit) const;
  bool join_subtours();
  bool join(const std::vector<int>& subtour);
  std::vector<Ruiner::Order> changed_trips() const;

  const Instance& in_;
  const Routes& routes_;
  Ruiner& ruiner_;
  Random& random_;
  Judge judge_;
  std::vector<Links> own_, donor_, links_;  // `links_` is `own_` with the cycle applied.
  std::vector<int> ends_, donor_ends_, touched_, choices_;
  std::vector<char> on_a_trip_;
  double gain_ = 0;
};

}  // namespace mrta::solvers
