#include "solvers/subsets.hpp"

#include <stdexcept>

namespace mrta::solvers {
namespace {

// The ways from a robot's start through a subset of the sites, by the site at which they end.
class Paths {
 public:
  Paths(const Instance& instance, int k, const std::vector<int>& sites, const StopFlag& stop)
      : in_(instance), vehicle_(instance.vehicles[k]), sites_(sites) {
    Subset allowed = 0;
    for (std::size_t i = 0; i < sites.size(); ++i)
      if (instance.able(k, sites[i])) allowed |= Subset{1} << i;
    std::vector<Tour> found;
    for (Subset set = 0; set < Subset{1} << sites.size() && !stop; ++set)
      for (std::size_t last = 0; last < sites.size(); ++last) {
        found.clear();
        if (set >> last & 1 && !(set & ~allowed))
          extend(set ^ Subset{1} << last, sites[last], found);
        fronts_.add(found);
      }
  }

  // Calls `use(longer, shorter, last)` for each way through `set` and on to `goal`.
  template <class Use>
  void for_ways(Subset set, int goal, Use use) const {
    const double stay = goal < in_.site_count() ? in_.dwell[goal] * vehicle_.stay_drain : 0;
    const auto step = [&](Tour path, int from, int last) {
      const Tour longer{path.time + vehicle_.time(from, goal),
                        path.drain + vehicle_.drain(from, goal) + stay};
      if (longer.drain <= vehicle_.first_limit && longer.time < kInfinity)
        use(longer, path, last);
    };
    if (!set) step({0, 0}, vehicle_.start, -1);
    for (Subset rest = set; rest; rest &= rest - 1) {
      const int last = lowest_bit(rest);
      const std::size_t list = set * sites_.size() + last;
      for (auto path = fronts_.begin(list); path != fronts_.end(list); ++path)
        step(*path, sites_[last], last);
    }
  }

  void extend(Subset set, int goal, std::vector<Tour>& found) const {
    if (vehicle_.time.data != vehicle_.drain.data)
      return for_ways(set, goal, [&](Tour way, Tour, int) { found.push_back(way); });
    Tour best{kInfinity, kInfinity};
    for_ways(set, goal, [&](Tour way, Tour, int) { best = way.time < best.time ? way : best; });
    if (best.time < kInfinity) found.push_back(best);
  }

 private:
  const Instance& in_;
  const Vehicle& vehicle_;
  const std::vector<int>& sites_;
  Fronts fronts_;
};

}  // namespace

void Fronts::add(std::vector<Tour>& tours) {
  if (tours.size() > 1)
    std::sort(tours.begin(), tours.end(), [](Tour a, Tour b) {
      return a.time < b.time || (a.time == b.time && a.drain < b.drain);
    });
  double least_drain = kInfinity;
  for (const Tour& tour : tours)
    if (tour.drain < least_drain) {
      least_drain = tour.drain;
      tours_.push_back(tour);
    }
  starts_.push_back(static_cast<std::uint32_t>(tours_.size()));
}

Fronts tours_of_subsets(const Instance& instance, int k, const std::vector<int>& sites,
                        const StopFlag& stop) {
  const Vehicle& vehicle = instance.vehicles[k];
  const Paths paths(instance, k, sites, stop);
  Fronts tours;
  std::vector<Tour> found{{vehicle.time(vehicle.start, vehicle.end),
                           vehicle.drain(vehicle.start, vehicle.end)}};
  tours.add(found);  // Going straight home is always allowed.
  for (Subset set = 1; set < Subset{1} << sites.size() && !stop; ++set) {
    found.clear();
    paths.extend(set, vehicle.end, found);
    tours.add(found);
  }
  return tours;
}

std::vector<int> order_of_tour(const Instance& instance, int k, const std::vector<int>& sites,
                               Tour tour) {
  const Paths paths(instance, k, sites, StopFlag{});
  std::vector<int> order(sites.size());
  int goal = instance.vehicles[k].end;
  Subset set = (Subset{1} << sites.size()) - 1;
  for (auto place = order.rbegin(); place != order.rend(); ++place) {
    int before = -1;
    const Tour wanted = tour;
    paths.for_ways(set, goal, [&](Tour way, Tour shorter, int last) {
      if (way.time == wanted.time && way.drain == wanted.drain) before = last, tour = shorter;
    });
    if (before < 0) throw std::logic_error("a tour cannot be traced back");
    goal = *place = sites[before];
    set ^= Subset{1} << before;
  }
  return order;
}

}  // namespace mrta::solvers
