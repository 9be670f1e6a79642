#include "solvers/exact.hpp"

#include <array>
#include <stdexcept>
#include <tuple>

#include "solvers/subsets.hpp"

namespace mrta::solvers {
namespace {

using Crew = std::uint32_t;  // A set of vehicles.
using Shares = std::array<Subset, kExactVehicles>;

// The least that a robot pays for any set of sites that includes a given one.
struct LowerBound {
  double time, energy;
};

struct Option {
  Crew crew;
  double lost;
};

class BranchAndBound {
 public:
  BranchAndBound(const Instance& instance, Score to_beat, long limit, const StopFlag& stop)
      : in_(instance), sites_(instance.open_sites), fleet_(instance.vehicle_count()),
        best_(to_beat), limit_(limit), stop_(stop) {}

  Proof run() {
    for (int k = 0; k < fleet_ && limit_; ++k) tabulate(k);
    if (stop_ || !limit_) return {std::nullopt, 0, false};
    for (int site : sites_) options_.push_back(options(site));
    branch({}, (Subset{1} << sites_.size()) - 1, 0);
    return {found_ ? std::optional(genes()) : std::nullopt, branches_, !cut_short_};
  }

 private:
  bool alike(int j, int k) const {
    const Vehicle &a = in_.vehicles[j], &b = in_.vehicles[k];
    const auto traits = [](const Vehicle& v) {
      return std::tie(v.time.data, v.drain.data, v.start, v.end, v.time_scale, v.energy_scale,
                      v.elapsed, v.first_limit, v.stay_drain);
    };
    return traits(a) == traits(b) && std::all_of(sites_.begin(), sites_.end(), [&](int site) {
             return in_.able(j, site) == in_.able(k, site);
           });
  }

  double time_of(int k, Subset set, const Tour& tour) const {
    double time = in_.vehicles[k].elapsed + tour.time * in_.vehicles[k].time_scale;
    for (; set; set &= set - 1) time += in_.dwell[sites_[lowest_bit(set)]];
    return time;
  }

  void tabulate(int k) {
    twin_[k] = -1;
    for (int j = 0; j < k; ++j)
      if (alike(j, k)) twin_[k] = j;
    if (twin_[k] >= 0) {
      kind_[k] = kind_[twin_[k]];
      return;
    }
    kind_[k] = static_cast<int>(tours_.size());
    const Fronts& tours = tours_.emplace_back(tours_of_subsets(in_, k, sites_, stop_));
    std::vector<LowerBound>& bounds = bounds_.emplace_back(std::size_t{1} << sites_.size());
    const Subset all = static_cast<Subset>(bounds.size() - 1);
    for (Subset set = all; set <= all && !stop_; --set) {
      LowerBound least{kInfinity, kInfinity};
      if (tours.begin(set) != tours.end(set))
        least = {time_of(k, set, *tours.begin(set)),
                 tours.end(set)[-1].drain * in_.vehicles[k].energy_scale};
      const LowerBound own = least;
      for (Subset rest = all & ~set; rest; rest &= rest - 1) {
        const LowerBound& more = bounds[set | (rest & -rest)];
        least = {std::min(least.time, more.time), std::min(least.energy, more.energy)};
      }
      bounds[set] = least;
      shortcuts_ |= Score::below(least.time, own.time) || Score::below(least.energy, own.energy);
    }
    shortcuts_ |= in_.vehicles[k].time.data != in_.vehicles[k].drain.data;
  }

  // Gives each of the crew a measurement of its own (a bipartite matching), if that can be done.
  bool match(int site, Crew crew, std::array<int, 64>& taker) const {
    taker.fill(-1);
    Mask seen;
    const auto place = [&](const auto& self, int k) -> bool {
      while (const Mask unseen = in_.able(k, site) & ~seen) {
        const int bit = lowest_bit(unseen);
        seen |= Mask{1} << bit;
        if (taker[bit] < 0 || self(self, taker[bit])) return taker[bit] = k, true;
      }
      return false;
    };
    for (; crew; crew &= crew - 1)
      if (seen = 0; !place(place, lowest_bit(crew))) return false;
    return true;
  }

  Mask covered(int site, Crew crew) const {
    Mask mask = 0;
    for (; crew; crew &= crew - 1) mask |= in_.able(lowest_bit(crew), site);
    return mask;
  }

  // A robot that the others make needless is worth sending only where a detour can be a shortcut.
  std::vector<Option> options(int site) const {
    std::vector<Option> found;
    std::array<int, 64> taker;
    for (Crew crew = 0; crew < Crew{1} << fleet_; ++crew) {
      const Mask mask = covered(site, crew);
      bool lean = true;
      for (Crew rest = crew; rest; rest &= rest - 1)
        lean = lean && covered(site, crew ^ (rest & -rest)) != mask;
      if (lean || (shortcuts_ && match(site, crew, taker)))
        found.push_back({crew, in_.priority[site] * count_bits(in_.doable[site] & ~mask)});
    }
    std::stable_sort(found.begin(), found.end(),
                     [](Option a, Option b) { return a.lost < b.lost; });
    return found;
  }

  Score bound(const Shares& shares, Crew crew, Subset site, double lost) const {
    double time = 0, energy = 0;
    for (int k = 0; k < fleet_; ++k) {
      const LowerBound& least = bounds_[kind_[k]][shares[k] | (crew >> k & 1 ? site : 0)];
      time = std::max(time, least.time);
      energy += least.energy;
    }
    if (energy == kInfinity) return {};
    return Score::of(in_.minmax, lost, time, energy);
  }

  // Of robots that are alike and have had the same share so far, the first is the one to send.
  bool is_mirror(const Shares& shares, Crew crew) const {
    for (Crew rest = crew; rest; rest &= rest - 1) {
      const int k = lowest_bit(rest), twin = twin_[k];
      if (twin >= 0 && shares[twin] == shares[k] && !(crew >> twin & 1)) return true;
    }
    return false;
  }

  void branch(const Shares& shares, Subset open, double lost) {
    if (branches_ == limit_ || stop_) cut_short_ = true;
    if (cut_short_) return;
    ++branches_;
    if (!open) return consider(shares, lost);

    // Branch on the site whose best option is the worst, as it prunes the most.
    int hardest = -1;
    Score hardest_bound;
    double sure_loss = lost;
    for (Subset rest = open; rest; rest &= rest - 1) {
      Score least;
      for (const Option& option : options_[lowest_bit(rest)]) {
        if (Score::below(least.lost, lost + option.lost)) break;
        const Score score = bound(shares, option.crew, rest & -rest, lost + option.lost);
        if (score.beats(least)) least = score;
      }
      if (!least.beats(best_)) return;
      sure_loss += least.lost - lost;
      if (hardest < 0 || hardest_bound.beats(least))
        hardest = lowest_bit(rest), hardest_bound = least;
    }
    if (Score::below(best_.lost, sure_loss)) return;

    const Subset site = Subset{1} << hardest;
    std::vector<std::pair<Score, Crew>> children;
    for (const Option& option : options_[hardest]) {
      if (Score::below(best_.lost, lost + option.lost)) break;
      const Score score = bound(shares, option.crew, site, lost + option.lost);
      if (score.beats(best_) && !is_mirror(shares, option.crew))
        children.emplace_back(score, option.crew);
    }
    std::stable_sort(children.begin(), children.end(), [](const auto& a, const auto& b) {
      return std::tie(a.first.lost, a.first.cost, a.first.secondary) <
             std::tie(b.first.lost, b.first.cost, b.first.secondary);
    });
    for (const auto& [score, crew] : children) {
      if (!score.beats(best_)) continue;
      Shares next = shares;
      for (Crew rest = crew; rest; rest &= rest - 1) next[lowest_bit(rest)] |= site;
      branch(next, open ^ site, score.lost);
    }
  }

  void consider(const Shares& shares, double lost) {
    double latest = 0, energy = 0;
    for (int k = 0; k < fleet_; ++k) {
      const Fronts& tours = tours_[kind_[k]];
      if (tours.begin(shares[k]) == tours.end(shares[k])) return;
      const Tour *quickest = tours.begin(shares[k]), *thriftiest = tours.end(shares[k]) - 1;
      while (!in_.minmax && Score::below(thriftiest->drain, quickest->drain)) ++quickest;
      latest = std::max(latest, time_of(k, shares[k], *quickest));
    }
    std::array<Tour, kExactVehicles> chosen{};
    for (int k = 0; k < fleet_; ++k) {  // Each takes its thriftiest tour that delays nobody.
      const Tour* tour = tours_[kind_[k]].end(shares[k]) - 1;
      while (Score::below(latest, time_of(k, shares[k], *tour))) --tour;
      chosen[k] = *tour;
      energy += tour->drain * in_.vehicles[k].energy_scale;
    }
    const Score score = Score::of(in_.minmax, lost, latest, energy);
    if (!score.beats(best_)) return;
    found_ = true;
    best_ = score;
    best_shares_ = shares;
    best_tours_ = chosen;
  }

  Genes genes() const {
    std::vector<std::array<Mask, kExactVehicles>> taken(in_.site_count());
    for (std::size_t i = 0; i < sites_.size(); ++i) {
      const int site = sites_[i];
      Crew crew = 0;
      for (int k = 0; k < fleet_; ++k) crew |= (best_shares_[k] >> i & 1) << k;
      std::array<int, 64> taker;
      match(site, crew, taker);
      for (Mask rest = covered(site, crew); rest; rest &= rest - 1) {
        int k = taker[lowest_bit(rest)];
        for (int j = 0; k < 0; ++j)
          if (crew >> j & 1 && in_.able(j, site) & rest & -rest) k = j;
        taken[site][k] |= rest & -rest;
      }
    }
    Genes genes;
    for (int k = 0; k < fleet_; ++k) {
      std::vector<int> visited;
      for (int site : sites_)
        if (taken[site][k]) visited.push_back(site);
      for (int site : order_of_tour(in_, k, visited, best_tours_[k])) {
        genes.route.push_back(k);
        genes.site.push_back(site);
        genes.taken.push_back(taken[site][k]);
      }
    }
    return genes;
  }

  const Instance& in_;
  const std::vector<int>& sites_;
  const int fleet_;
  Score best_;
  const long limit_;
  const StopFlag& stop_;
  std::array<int, kExactVehicles> twin_{}, kind_{};
  std::vector<Fronts> tours_;
  std::vector<std::vector<LowerBound>> bounds_;
  std::vector<std::vector<Option>> options_;
  bool shortcuts_ = false, found_ = false, cut_short_ = false;
  long branches_ = 0;
  Shares best_shares_{};
  std::array<Tour, kExactVehicles> best_tours_{};
};

}  // namespace

Proof solve_exactly(const Instance& instance, Score to_beat, long branch_limit,
                    const StopFlag& stop) {
  if (instance.open_sites.size() > kExactSites || instance.vehicle_count() > kExactVehicles)
    throw std::invalid_argument("the problem is too large for the subset DP");
  if (instance.scheduled) throw std::invalid_argument("the subset DP knows no windows or latency");
  return BranchAndBound(instance, to_beat, branch_limit, stop).run();
}

}  // namespace mrta::solvers
