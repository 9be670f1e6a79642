#include "solvers/tree_bound.hpp"

#include <numeric>
#include <tuple>

namespace mrta::solvers {
namespace {

constexpr int kAscentSteps = 70;
constexpr int kCandidates = 7;

struct Edge {
  double weight;  // With the penalties of both ends, which are places in Coverage::sites.
  int a, b;

  bool operator<(const Edge& other) const {
    return std::tie(weight, a, b) < std::tie(other.weight, other.a, other.b);
  }
};

class TreeBound {
 public:
  TreeBound(const Instance& instance, const Coverage& coverage, const StopFlag& stop)
      : in_(instance), coverage_(coverage), stop_(stop),
        count_(static_cast<int>(coverage.sites.size())), penalties_(count_),
        row_(instance.site_count()) {}

  double run() {
    const std::vector<Edge> tree = true_tree();
    const std::vector<double> plain = values(tree);
    if (count_ < 2 || stop_) return *std::min_element(plain.begin(), plain.end());
    ascend(tree);
    const std::vector<double> penalised = values(true_tree());
    double least = kInfinity;
    for (std::size_t j = 0; j < plain.size(); ++j)
      least = std::min(least, std::max(plain[j], penalised[j]));
    return least;
  }

 private:
  double cost(int from, int to) const {
    double least = in_.no_way * coverage_.tables.front().second;
    for (const auto& [table, scale] : coverage_.tables)
      least = std::min({least, table(from, to) * scale, table(to, from) * scale});
    return least;
  }

  void read_row(int from) {
    std::fill(row_.begin(), row_.end(), in_.no_way * coverage_.tables.front().second);
    for (const auto& [table, scale] : coverage_.tables) {
      for (int to = 0; to < in_.site_count(); ++to)
        row_[to] = std::min(row_[to], table(from, to) * scale);
      for (int to = 0; to < in_.site_count() && !table.symmetric; ++to)
        row_[to] = std::min(row_[to], table(to, from) * scale);
    }
  }

  // The spanning tree by shortest ways, which may pass any other site, without computing them all:
  // each site belongs to its nearest terminal, and legs across the borders are enough (Mehlhorn).
  std::vector<Edge> true_tree() {
    const int sites = in_.site_count();
    std::vector<double> reach(sites, kInfinity), relaxed_at(sites, kInfinity);
    std::vector<int> owner(sites);
    for (int t = 0; t < count_; ++t)
      reach[coverage_.sites[t]] = penalties_[t], owner[coverage_.sites[t]] = t;
    std::vector<std::pair<double, int>> turns;
    do {
      turns.clear();
      for (int site = 0; site < sites; ++site)
        if (reach[site] < relaxed_at[site]) turns.emplace_back(reach[site], site);
      std::sort(turns.begin(), turns.end());
      for (const auto& turn : turns) {
        if (stop_) return {};
        const int via = turn.second;
        const double so_far = relaxed_at[via] = reach[via];
        read_row(via);
        for (int to = 0; to < sites; ++to)
          if (so_far + row_[to] < reach[to]) reach[to] = so_far + row_[to], owner[to] = owner[via];
      }
    } while (!turns.empty());

    std::vector<std::vector<int>> region(count_);
    for (int site = 0; site < sites; ++site) region[owner[site]].push_back(site);
    std::vector<Edge> tree;
    std::vector<int> outside;
    int first = 0;
    for (int t = 0; t < count_; ++t) {
      const int site = coverage_.sites[t];
      if (owner[site] == t)
        first = t;
      else  // Its penalty is so high that it is a leaf.
        tree.push_back({penalties_[t] + reach[site], t, owner[site]});
    }
    for (int site = 0; site < sites; ++site) outside.push_back(site);
    std::vector<double> link(sites, kInfinity);
    std::vector<int> linked_to(sites);
    for (int joined = first;;) {  // Prim's algorithm, a region at a time.
      if (stop_) return {};
      outside.erase(std::remove_if(outside.begin(), outside.end(),
                                   [&](int site) { return owner[site] == joined; }),
                    outside.end());
      if (outside.empty()) break;
      for (int from : region[joined]) {
        read_row(from);
        for (int to : outside)
          if (const double weight = reach[from] + row_[to] + reach[to]; weight < link[to])
            link[to] = weight, linked_to[to] = joined;
      }
      const int next = *std::min_element(outside.begin(), outside.end(),
                                         [&](int a, int b) { return link[a] < link[b]; });
      tree.push_back({link[next], linked_to[next], joined = owner[next]});
    }
    std::sort(tree.begin(), tree.end());
    return tree;
  }

  // The bound for each number of trips, from a sorted spanning tree. Also ranks the outer legs.
  std::vector<double> values(const std::vector<Edge>& tree) {
    const std::size_t most = std::min(coverage_.offsets.size(), tree.size() + 1);
    for (int side = 0; side < 2; ++side) {
      const std::vector<double>& legs = side ? coverage_.arrive : coverage_.leave;
      outer_[side].clear();
      for (int t = 0; t < count_; ++t) outer_[side].emplace_back(legs[t] + penalties_[t], t);
      std::partial_sort(outer_[side].begin(), outer_[side].begin() + most, outer_[side].end());
    }
    double length = -2 * std::accumulate(penalties_.begin(), penalties_.end(), 0.0);
    for (const Edge& edge : tree) length += edge.weight;
    std::vector<double> found(coverage_.offsets.size(), kInfinity);
    for (std::size_t j = 0; j < most; ++j) {
      length += outer_[0][j].first + outer_[1][j].first - (j ? tree[tree.size() - j].weight : 0);
      found[j] = (length + coverage_.offsets[j]) / coverage_.divisors[j];
    }
    return found;
  }

  std::vector<Edge> candidates(std::vector<Edge> edges) const {
    std::vector<int> place(in_.site_count(), -1);
    for (int t = 0; t < count_; ++t) place[coverage_.sites[t]] = t;
    for (int t = 0; t < count_; ++t) {
      const int site = coverage_.sites[t];
      for (int i = 0, found = 0; i < in_.neighbour_count && found < kCandidates; ++i)
        if (const int near = in_.neighbours(site)[i]; place[near] >= 0) {
          edges.push_back({cost(site, near), std::min(t, place[near]), std::max(t, place[near])});
          ++found;
        }
    }
    std::sort(edges.begin(), edges.end());
    const auto same = [](const Edge& x, const Edge& y) { return !(x < y); };
    edges.erase(std::unique(edges.begin(), edges.end(), same), edges.end());
    return edges;
  }

  std::vector<Edge> sparse_tree(std::vector<Edge> edges) const {
    for (Edge& edge : edges) edge.weight += penalties_[edge.a] + penalties_[edge.b];
    std::sort(edges.begin(), edges.end());
    std::vector<int> parent(count_);
    std::iota(parent.begin(), parent.end(), 0);
    const auto root = [&](int t) {
      while (parent[t] != t) t = parent[t] = parent[parent[t]];
      return t;
    };
    std::vector<Edge> tree;
    for (const Edge& edge : edges)
      if (const int a = root(edge.a), b = root(edge.b); a != b) parent[a] = b, tree.push_back(edge);
    return tree;
  }

  // Any penalties give a valid bound, so good ones are sought on short legs alone.
  void ascend(const std::vector<Edge>& plain_tree) {
    const std::vector<Edge> edges = candidates(plain_tree);
    std::vector<double> best = penalties_, direction(count_);
    double best_value = -kInfinity, step = 0.5 * plain_tree[plain_tree.size() * 3 / 4].weight;
    for (int i = 0; i < kAscentSteps && !stop_; ++i, step *= 0.95) {
      const std::vector<Edge> tree = sparse_tree(edges);
      const std::vector<double> found = values(tree);
      const std::size_t j = std::min_element(found.begin(), found.end()) - found.begin();
      if (found[j] > best_value) best_value = found[j], best = penalties_;
      std::vector<int> degree(count_);
      for (std::size_t e = 0; e + j < tree.size(); ++e) ++degree[tree[e].a], ++degree[tree[e].b];
      for (std::size_t trip = 0; trip <= j; ++trip)
        ++degree[outer_[0][trip].second], ++degree[outer_[1][trip].second];
      for (int t = 0; t < count_; ++t) {
        direction[t] = 0.5 * direction[t] + 0.5 * (degree[t] - 2);
        penalties_[t] += step * direction[t];
      }
    }
    penalties_ = best;
  }

  const Instance& in_;
  const Coverage& coverage_;
  const StopFlag& stop_;
  const int count_;
  std::vector<double> penalties_, row_;
  std::vector<std::pair<double, int>> outer_[2];
};

}  // namespace

double tree_bound(const Instance& instance, const Coverage& coverage, const StopFlag& stop) {
  return TreeBound(instance, coverage, stop).run();
}

}  // namespace mrta::solvers
