#include "solvers/routes.hpp"

#include <map>

namespace mrta::solvers {

Routes::Routes(const Instance& instance, const Genes& genes)
    : instance_(&instance),
      nodes_(instance.first_slot.back()),
      sites_(instance.site_count()),
      times_(instance.vehicle_count()),
      schedules_(instance.scheduled ? instance.vehicle_count() : 0),
      legs_(schedules_.size()) {
  const int fleet = instance.vehicle_count();
  for (int site : instance.open_sites) sites_[site].missing = instance.doable[site];
  std::map<int, int> trip_of_route;
  for (int k = 0; k < fleet; ++k) trip_of_route[k] = add_trip(k, false);
  for (int k = 0; k < fleet; ++k) keep_spare_trip(k);
  for (std::size_t i = 0; i < genes.site.size(); ++i) {
    const int k = genes.route[i] % fleet, site = genes.site[i];
    const Mask taken = genes.taken[i] & instance.able(k, site) & missing(site);
    if (!taken) continue;
    int earlier = -1;
    for_visits(site, [&](int node) { earlier = vehicle_of(node) == k ? node : earlier; });
    if (earlier >= 0) {
      set_taken(earlier, nodes_[earlier].taken | taken);
      continue;
    }
    const auto [entry, is_new] = trip_of_route.try_emplace(genes.route[i], k);
    if (is_new && instance.vehicles[k].recharges())
      while (trips_[entry->second].vehicle != k || !trips_[entry->second].later ||
             trips_[entry->second].visits)
        ++entry->second;
    insert(site, taken, nodes_[trips_[entry->second].tail].prev);
  }
  recount();
}

int Routes::add_trip(int k, bool later) {
  const Vehicle& vehicle = instance_->vehicles[k];
  const int trip = static_cast<int>(trips_.size()), head = node_count();
  const double limit = later ? vehicle.later_limit : vehicle.first_limit;
  nodes_.push_back({later ? vehicle.end : vehicle.start, trip, -1, head + 1, 0, 0});
  nodes_.push_back({vehicle.end, trip, head, -1, 0, 0});
  trips_.push_back({k, head, head + 1, 0, later, 0, 0, limit});
  committed_trips_.push_back(trips_.back());
  touch(k);
  return trip;
}

void Routes::keep_spare_trip(int k) {
  if (!instance_->vehicles[k].recharges()) return;
  for (const Trip& trip : trips_)
    if (trip.vehicle == k && trip.later && !trip.visits) return;
  add_trip(k, true);
}

void Routes::recount() {
  const Instance& in = *instance_;
  for (int k = 0; k < in.vehicle_count(); ++k) times_[k] = in.vehicles[k].elapsed, touch(k);
  for (Trip& trip : trips_) {
    const Vehicle& vehicle = in.vehicles[trip.vehicle];
    trip.length = trip.drain = trip.stays = 0;
    if (trip.later && !trip.visits) continue;
    if (!trip.visits) nodes_[trip.head].onward = in.leg(vehicle.length, vehicle.start, vehicle.end);
    double travel = 0;
    for (int at = trip.head; at != trip.tail; at = nodes_[at].next) {
      const Node& node = nodes_[at];
      trip.length += node.onward;
      if (vehicle.drains_apart())
        trip.drain += in.leg(vehicle.drain, node.site, nodes_[node.next].site);
      if (vehicle.timed_apart()) travel += in.leg(vehicle.time, node.site, nodes_[node.next].site);
      if (node.taken) trip.stays += in.stay(node.site, node.taken);
    }
    if (!vehicle.drains_apart()) trip.drain = trip.length;
    trip.drain += trip.stays * vehicle.stay_drain;
    if (!vehicle.timed_apart()) travel = trip.length;
    const double recharge = trip.later ? vehicle.recharge_time : 0;
    times_[trip.vehicle] += travel * vehicle.time_scale + (recharge + trip.stays);
  }
  lost_ = undone_ = 0;
  for (int site : in.open_sites)
    if (const int count = count_bits(missing(site))) {
      undone_ += count;
      lost_ += count * in.priority[site];
    }
  commit();
}

Genes Routes::genes() const {
  Genes genes;
  std::vector<int> later_trips(times_.size());
  for (const Trip& trip : trips_) {
    if (!trip.visits) continue;
    const int number = trip.later ? ++later_trips[trip.vehicle] : 0;
    for (int at = nodes_[trip.head].next; at != trip.tail; at = nodes_[at].next) {
      genes.route.push_back(number * instance_->vehicle_count() + trip.vehicle);
      genes.site.push_back(nodes_[at].site);
      genes.taken.push_back(nodes_[at].taken);
    }
  }
  return genes;
}

Score Routes::score() const {
  double energy = 0, latest = 0;
  for (const Trip& trip : trips_)
    energy += trip.drain * instance_->vehicles[trip.vehicle].energy_scale;
  for (double time : times_) latest = std::max(latest, time);
  if (instance_->soonest) return {lost(), latency(), energy};
  return Score::of(instance_->minmax, lost(), latest, energy);
}

bool Routes::feasible() const {
  for (const Trip& trip : trips_)
    if (trip.visits && (trip.drain > trip.limit || trip.length > instance_->no_way / 2))
      return false;
  return punctual();
}

void Routes::set_missing(int site, Mask now_missing) {
  site_log_.emplace_back(site, sites_[site]);
  const int change = count_bits(now_missing) - count_bits(missing(site));
  undone_ += change;
  lost_ += change * instance_->priority[site];
  sites_[site].missing = now_missing;
}

// Adds to the totals (sign 1), or takes from them (-1), what a linked visit costs.
void Routes::account(int id, int sign) {
  const Instance& in = *instance_;
  const Node& node = nodes_[id];
  Trip& trip = trips_[node.trip];
  const Vehicle& vehicle = in.vehicles[trip.vehicle];
  const int from = nodes_[node.prev].site, to = nodes_[node.next].site;
  const bool whole_trip = trip.later && node.prev == trip.head && node.next == trip.tail;
  Node& before = edit(node.prev);
  double detour;
  if (sign > 0) {
    const double arrival = vehicle.length.symmetric ? in.leg(vehicle.length, node.site, from)
                                                    : in.leg(vehicle.length, from, node.site);
    detour = arrival + node.onward - before.onward;
    before.onward = arrival;
  } else {
    const double direct = whole_trip ? 0 : in.leg(vehicle.length, from, to);
    detour = direct - before.onward - node.onward;
    before.onward = direct;
  }
  trip.visits += sign;
  touch(trip.vehicle);
  ++trip.changes;
  trip.length += detour;
  const auto detour_in = [&](const Table& table) {
    return sign * (in.leg(table, from, node.site) + in.leg(table, node.site, to) -
                   (whole_trip ? 0 : in.leg(table, from, to)));
  };
  const double stay = sign * in.stay(node.site, node.taken);
  trip.stays += stay;
  if (vehicle.drains_apart())
    trip.drain += detour_in(vehicle.drain) + stay * vehicle.stay_drain;
  else
    trip.drain = trip.length + trip.stays * vehicle.stay_drain;
  const double travel = vehicle.timed_apart() ? detour_in(vehicle.time) : detour;
  times_[trip.vehicle] +=
      travel * vehicle.time_scale + (stay + (whole_trip ? sign * vehicle.recharge_time : 0));
}

int Routes::insert(int site, Mask taken, int after) {
  set_missing(site, missing(site) & ~taken);
  const int slot = lowest_bit(~sites_[site].slots), id = instance_->first_slot[site] + slot;
  sites_[site].slots |= Mask{1} << slot;
  const int trip = nodes_[after].trip, next = nodes_[after].next, k = trips_[trip].vehicle;
  const double onward = instance_->leg(instance_->vehicles[k].length, site, nodes_[next].site);
  edit(id) = {site, trip, after, next, onward, taken};
  account(id, 1);
  nodes_[after].next = edit(next).prev = id;
  if (trips_[trip].later && trips_[trip].visits == 1) keep_spare_trip(k);
  return id;
}

void Routes::remove(int id) {
  const Node& node = nodes_[id];
  set_missing(node.site, missing(node.site) | node.taken);
  sites_[node.site].slots &= ~(Mask{1} << (id - instance_->first_slot[node.site]));
  account(id, -1);
  nodes_[node.prev].next = node.next;
  edit(node.next).prev = node.prev;
}

void Routes::set_taken(int id, Mask taken) {
  Node& node = edit(id);
  set_missing(node.site, (missing(node.site) | node.taken) & ~taken);
  const double longer =
      instance_->duration(node.site, taken) - instance_->duration(node.site, node.taken);
  node.taken = taken;
  touch(vehicle_of(id));
  if (longer == 0) return;
  Trip& trip = trips_[node.trip];
  ++trip.changes;
  trip.stays += longer;
  trip.drain += longer * instance_->vehicles[trip.vehicle].stay_drain;
  times_[trip.vehicle] += longer;
}

bool Routes::remove_if_spare(int id) {
  const int site = nodes_[id].site;
  Mask others = 0;
  for_visits(site, [&](int node) {
    if (node != id) others |= instance_->able(vehicle_of(node), site);
  });
  if (nodes_[id].taken & ~others) return false;
  remove(id);
  for_visits(site, [&](int node) {
    set_taken(node, nodes_[node].taken | (missing(site) & instance_->able(vehicle_of(node), site)));
  });
  return true;
}

void Routes::commit() {
  retime();
  for (Schedule& schedule : schedules_) schedule.uncommitted = false;
  node_log_.clear();
  site_log_.clear();
  committed_trips_ = trips_;
  committed_times_ = times_;
  committed_lost_ = lost_;
  committed_undone_ = undone_;
}

void Routes::roll_back() {
  for (auto entry = node_log_.rbegin(); entry != node_log_.rend(); ++entry)
    nodes_[entry->first] = entry->second;
  for (auto entry = site_log_.rbegin(); entry != site_log_.rend(); ++entry)
    sites_[entry->first] = entry->second;
  node_log_.clear();
  site_log_.clear();
  trips_ = committed_trips_;
  times_ = committed_times_;
  lost_ = committed_lost_;
  undone_ = committed_undone_;
  for (Schedule& schedule : schedules_)
    schedule.stale |= std::exchange(schedule.uncommitted, false);
}

}  // namespace mrta::solvers
