#include "solvers/anneal.hpp"

#include "solvers/assembly.hpp"
#include "solvers/exchange.hpp"
#include "solvers/recreate.hpp"
#include "solvers/selection.hpp"

namespace mrta::solvers {
namespace {

constexpr int kRound = 32;                // Steps between changes of temperature and prices.
constexpr int kStay = 4, kAround = 16;    // Steps around one centre, and among how many sites.
constexpr double kExchangesAStep = 0.7;   // Visits at which edge exchanges are tried.
constexpr double kFeasibleShare = 0.3;    // Of the steps, that should end within the batteries.
constexpr double kEnergyShare = 0.02;     // What energy counts beside time, if that is the cost.
// Under `soonest` a task costs its whole time, and not a detour. It must be worth more than that.
constexpr double kSoonestLoss = 30;
// Moves of whole trips are slow, so their rates go by the number of trips for each site.
constexpr double kSwapRate = 0.8, kRedirectRate = 4, kMostRedirects = 0.015;
constexpr Extent kUsualRuin{5, 10, 10}, kRuinBeforeSelection{3, 8, 0};
// Where not everything fits: the share of the steps in which the Selector chooses what to put in,
// of the others that refuse dear insertions, and of those at an undone site that force it in.
constexpr double kSelectedShare = 0.7, kChoosyShare = 0.7, kForcedShare = 0.6;
constexpr int kMostForced = 12;
constexpr double kSheddingLoss = 0.3;  // The mean tasks that it costs to shed a mean leg.
// Under MinMax, an exchange with a donor may upset the balance. The annealing then restores it.
constexpr int kAssemblySquarings = 2;

class Annealer {
 public:
  Annealer(const Instance& instance, const Genes& genes, std::uint64_t seed)
      : in_(instance),
        random_(seed),
        routes_(instance, genes),
        recreator_(instance, routes_, prices_, random_),
        ruiner_(instance, routes_, random_),
        selector_(instance, routes_, random_),
        exchanger_(instance, routes_, prices_, ruiner_, random_,
                   [this](double allowance) { return settle_exchange(allowance); }) {
    prices_.timed = in_.minmax;
    if (in_.soonest && !in_.open_sites.empty()) {
      prices_.latency = 1 / weight_of_a_delay();
      prices_.energy = kEnergyShare * time_per_energy();
    }
  }

  // Inserts all that is missing, within the batteries. `spread` shares it out as MinMax does.
  Outcome repair(bool spread = false) {
    prices_.timed = in_.minmax || spread;
    prices_.strict = true;
    recreator_.trim();
    std::vector<int> sites = incomplete_sites();
    std::stable_sort(sites.begin(), sites.end(),
                     [&](int a, int b) { return in_.priority[a] > in_.priority[b]; });
    fill(sites, 2, StopFlag{});
    recreator_.trim();  // Only rounding can have left anything to trim.
    return {routes_.genes(), routes_.score()};
  }

  std::optional<Outcome> run(const Schedule& schedule, const StopFlag& stop) {
    std::vector<int> seeds = schedule.focus.empty() ? in_.open_sites : schedule.focus;
    prices_.strict = schedule.strict;
    prices_.deadline = schedule.deadline;
    prices_.overrun = 2 * mean_length_scale();
    schedule.strict ? recreator_.trim() : recreator_.trim_late();
    fill(incomplete_sites(), schedule.first_squarings, stop);
    recreator_.trim_late();

    const double leg = leg_ = mean_leg();
    selective_ = schedule.strict && schedule.deadline == kInfinity;
    const double shedding_price = kSheddingLoss * schedule.loss * mean_length_scale();
    prices_.loss = schedule.loss * leg / mean_priority() * (in_.soonest ? kSoonestLoss : 1);
    if (schedule.strict) prices_.overrun = 1e9 * mean_length_scale();
    if (!schedule.donors.empty()) assemble(schedule.donors, stop);
    const long rounds = std::max<long>(1, schedule.steps / kRound);
    const double cooling = portable_log(schedule.hot / schedule.cold) / rounds;
    double temperature = schedule.hot * leg, sweeps_due = 0;
    for (long round = 0; round < rounds; ++round, temperature /= 1 + cooling) {
      const int stages = schedule.last_squarings - schedule.first_squarings + 1;
      reprice(schedule.first_squarings + static_cast<int>(stages * round / rounds));
      // A hot search that never beats its start should still give what it cooled to.
      if (round == rounds / 4) remembering_ = true, remember_if_best();
      int feasible_steps = 0, centre = 0;
      for (int step = 0; step < kRound; ++step) {
        if (stop) return std::nullopt;
        // Steps that stay close together find their part of the tables in the cache.
        if (step % kStay == 0) centre = choose_centre(seeds);
        const int near = random_.below(std::min(in_.neighbour_count, kAround) + 1);
        const bool selected = ruin(near ? in_.neighbours(centre)[near - 1] : centre);
        settle(temperature * random_.exponential(), selected);
        feasible_steps += feasible_;
      }
      for (sweeps_due += kRound * kExchangesAStep / seeds.size(); sweeps_due >= 1; --sweeps_due) {
        routes_.recount();
        exchanger_.sweep(seeds, temperature, sheds() ? shedding_price : prices_.overrun, stop);
      }
      if (!schedule.strict) adapt_overrun_price(feasible_steps, rounds);
    }
    if (stop) return std::nullopt;
    if (!best_) return repair();
    return Outcome{best_->genes(), best_score_};
  }

 private:
  std::vector<int> incomplete_sites() {
    std::vector<int> sites;
    for (int site : in_.open_sites)
      if (routes_.missing(site)) sites.push_back(site);
    random_.shuffle(sites);
    return sites;
  }

  void fill(const std::vector<int>& sites, int squarings, const StopFlag& stop) {
    for (int site : sites) {
      if (stop) return;
      reprice(std::min(squarings, 3));
      recreator_.place_carefully(site);
      routes_.commit();
    }
    routes_.recount();
    feasible_ = routes_.feasible();
  }

  void assemble(const std::vector<Genes>& donors, const StopFlag& stop) {
    remembering_ = true;
    reprice(kAssemblySquarings);
    Assembler assembler(in_, routes_, ruiner_, random_, [this] { return settle(0, false); });
    for (const Genes& donor : donors) assembler.take_from(donor, stop);
  }

  // Whether a step may pass a battery, and then drop the visits that are worth least.
  bool sheds() const { return selective_ && !in_.scheduled; }

  // Tells whether the Selector is to choose what is put back.
  bool ruin(int seed) {
    if (sheds() && routes_.missing(seed) && random_.chance(kForcedShare)) {
      force_in(seed);
      return true;
    }
    const bool selected = selective_ && random_.chance(kSelectedShare);
    remove_near(seed, selected ? kRuinBeforeSelection : kUsualRuin);
    return selected;
  }

  // A group of sites may be worth a detour that none of them is worth alone.
  void force_in(int seed) {
    const double overrun_price = std::exchange(prices_.overrun, 0);
    prices_.strict = false;
    recreator_.begin_step(-1);
    forced_.assign(1, seed);
    const std::size_t count = 1 + random_.below(kMostForced);
    for (int i = 0; i < std::min(in_.neighbour_count, kAround) && forced_.size() < count; ++i)
      if (const int site = in_.neighbours(seed)[i]; routes_.missing(site) && random_.chance(0.8))
        forced_.push_back(site);
    for (int site : forced_) recreator_.place_quickly(site);
    prices_.strict = true;
    prices_.overrun = overrun_price;
    ruiner_.shed_overruns(forced_);
  }

  void remove_near(int seed, Extent extent) {
    const std::size_t trips = routes_.trips().size();
    if (trips > 1 && random_.chance(kSwapRate * trips / (trips + in_.open_sites.size()))) {
      int own = -1;
      routes_.for_visits(seed, [&](int node) { own = routes_[node].trip; });
      const int other = random_.below(trips);
      if (own >= 0 && own != other) return ruiner_.swap_trips(own, other);
    }
    ruiner_.remove_strings(seed, extent);
    // A robot seldom gets to where it is needed by small steps: send one there with empty hands.
    const double redirects = kRedirectRate * trips / in_.open_sites.size();
    if (trips > 1 && random_.chance(std::min(kMostRedirects, redirects))) {
      emptied_ = random_.below(trips);
      const int rival = random_.below(trips);
      const auto time = [&](int t) { return routes_.time(routes_.trips()[t].vehicle); };
      if (time(rival) < time(emptied_)) emptied_ = rival;
      ruiner_.empty_trip(emptied_);
    }
  }

  // For MinMax, the sites of the robots that come home last matter most.
  int choose_centre(const std::vector<int>& seeds) {
    int centre = seeds[random_.below(seeds.size())];
    if (!in_.minmax || prices_.deadline < kInfinity) return centre;
    const auto lateness = [&](int site) {
      double latest = 0;
      routes_.for_visits(site, [&](int node) {
        latest = std::max(latest, routes_.time(routes_.vehicle_of(node)));
      });
      return latest;
    };
    for (int rivals = random_.below(4); rivals; --rivals)
      if (const int rival = seeds[random_.below(seeds.size())]; lateness(rival) > lateness(centre))
        centre = rival;
    return centre;
  }

  bool settle_exchange(double allowance) {
    if (sheds()) ruiner_.shed_overruns({});
    return settle(allowance, selective_);
  }

  // Puts back what has been removed, and keeps the result unless it costs `allowance` more.
  bool settle(double allowance, bool selected) {
    const double limit = price_ + allowance;
    // A dear task would use up what several cheap ones need.
    const bool choosy = selective_ && !selected && random_.chance(kChoosyShare);
    recreator_.begin_step(std::exchange(emptied_, -1),
                          choosy ? prices_.loss * random_.uniform() : kInfinity);
    const std::vector<int>& sites = ruiner_.take_sites();
    const std::vector<int>& cuts = ruiner_.take_cuts();
    double price = total_price(0);
    if (!selected) {
      // Give up once the sites put back so far have cost too much.
      for (auto site = sites.begin(); site != sites.end() && price < limit; ++site) {
        price += recreator_.place_quickly(*site);
        if (price == -kInfinity) price = total_price(0);
      }
    } else if (price < limit && !sites.empty()) {
      place_selection(sites, cuts);
    }
    if (price < limit) price = total_price(routes_.lost());
    if (price >= limit) {
      routes_.roll_back();
      return false;
    }
    price_ = price;
    routes_.commit();
    remember_if_best();
    return true;
  }

  void place_selection(const std::vector<int>& removed, const std::vector<int>& cuts) {
    selector_.begin_step(removed, cuts, leg_);
    for (int site; (site = selector_.take_best()) >= 0;) {
      const Mask missing = routes_.missing(site);
      recreator_.place_quickly(site);
      routes_.retime();
      if (routes_.missing(site) != missing) selector_.try_legs_at(site);
    }
  }

  double total_price(double lost) {
    routes_.retime();
    return prices_.total(in_, routes_, lost);
  }

  void remember_if_best() {
    feasible_ = routes_.feasible();
    if (!remembering_ || !feasible_ || !routes_.score().beats(best_score_)) return;
    routes_.recount();
    if (!routes_.feasible()) return;
    best_ = routes_;
    best_score_ = routes_.score();
  }

  void reprice(int squarings) {
    if (prices_.timed) {
      prices_.shape_time(squarings, routes_, in_.vehicle_count());
      const double share = prices_.deadline < kInfinity ? 1 : kEnergyShare;
      prices_.energy = share * time_per_energy();
    }
    price_ = total_price(routes_.lost());
  }

  // Keeps the search near the edge of what the batteries allow.
  void adapt_overrun_price(int feasible_steps, long rounds) {
    const double pace = 1 + std::min(0.3, 30.0 / rounds);
    prices_.overrun *= feasible_steps < kRound * kFeasibleShare ? pace : 1 / pace;
    prices_.overrun =
        std::clamp(prices_.overrun, 0.05 * mean_length_scale(), 1e4 * mean_length_scale());
  }

  double mean_length_scale() const {
    double sum = 0;
    for (const Vehicle& vehicle : in_.vehicles) sum += vehicle.length_scale(in_.by_time());
    return sum > 0 ? sum / in_.vehicle_count() : 1;
  }

  double time_per_energy() const {
    double time = 0, energy = 0;
    const int site = in_.open_sites.front();
    for (const Vehicle& vehicle : in_.vehicles) {
      const int base = in_.base(vehicle, site);
      time += vehicle.time_scale * in_.leg(vehicle.length, base, site);
      energy += vehicle.energy_scale * in_.leg(vehicle.drain, base, site);
    }
    return time > 0 && energy > 0 ? time / energy : 1;
  }

  // The weight of the readings that come after an average leg, and that a longer one delays.
  double weight_of_a_delay() const {
    double sum = 0;
    for (int site : in_.open_sites) sum += in_.weight(site, in_.doable[site]);
    return std::max(mean_priority(), sum / (2 * in_.vehicle_count()));
  }

  double mean_priority() const {
    double sum = 0;
    for (int site : in_.open_sites) sum += in_.priority[site];
    return sum > 0 ? sum / in_.open_sites.size() : 1;
  }

  // The scale of a local change: the mean cost from a site to one of its nearest.
  double mean_leg() const {
    double sum = 0;
    int count = 0;
    for (int site : in_.open_sites) {
      int k = 0;
      while (!in_.able(k, site)) ++k;
      const Vehicle& vehicle = in_.vehicles[k];
      double leg = 0;  // Sites may share a place.
      for (int i = std::min(2, in_.neighbour_count - 1); i >= 0 && i < in_.neighbour_count; ++i)
        if ((leg = vehicle.length(site, in_.neighbours(site)[i])) > 0) break;
      if (leg == 0) leg = in_.remoteness[site];
      if (leg < in_.no_way) sum += leg * vehicle.length_scale(in_.by_time()), ++count;
    }
    return sum > 0 ? sum / count : 1;
  }

  const Instance& in_;
  Random random_;
  Routes routes_;
  Prices prices_;
  Recreator recreator_;
  Ruiner ruiner_;
  Selector selector_;
  Exchanger exchanger_;
  double price_ = 0, leg_ = 1;
  std::vector<int> forced_;
  int emptied_ = -1;
  bool selective_ = false;  // The search chooses which tasks to leave undone.
  bool feasible_ = false, remembering_ = false;
  std::optional<Routes> best_;
  Score best_score_;
};

}  // namespace

Outcome repair(const Instance& instance, const Genes& genes) {
  Outcome thrifty = Annealer(instance, genes, 0).repair();
  if (instance.minmax || thrifty.score.lost == 0) return thrifty;
  // Thrift drains one robot after another, and the last sites may then need one that is spent.
  Outcome spread = Annealer(instance, genes, 0).repair(true);
  return spread.score.beats(thrifty.score) ? spread : thrifty;
}

std::optional<Outcome> anneal(const Instance& instance, const Genes& genes,
                              const Schedule& schedule, const StopFlag& stop) {
  if (instance.open_sites.empty()) return repair(instance, genes);
  return Annealer(instance, genes, schedule.seed).run(schedule, stop);
}

}  // namespace mrta::solvers
