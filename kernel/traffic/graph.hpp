// What one search runs on.
#pragma once

#include "traffic/roadmap.hpp"
#include "traffic/track.hpp"

namespace traffic {

struct Move {
  int node;
  double time, toll;
};

// Of the rest of the way, without other robots. `cost` includes the time.
struct Estimate {
  double time = kForever, cost = kForever;
};

class Graph {
 public:
  virtual ~Graph() = default;
  virtual int size() const = 0;
  virtual Vec place(int node) const = 0;
  virtual void moves_from(int node, std::vector<Move>& moves) = 0;
  virtual Estimate estimate(int node) = 0;

  int start = 0, goal = -1;
};

// The path with more points: `fine` apart at its ends, and up to `coarse` apart in between.
Path subdivided(const Path& path, double fine, double coarse);

// One path, along which a robot can only drive on or wait.
class Chain : public Graph {
 public:
  Chain(const Roadmap& roadmap, const Mover& mover, const Path& path);
  int size() const override { return int(points_.size()); }
  Vec place(int node) const override { return points_[node]; }
  void moves_from(int node, std::vector<Move>& moves) override;
  Estimate estimate(int node) override { return rest_[node]; }

 private:
  Path points_;
  std::vector<Move> moves_;
  std::vector<Estimate> rest_;
};

// Where a search may go besides the roadmap.
struct Additions {
  Path guide;                                 // may be followed whatever the map says
  std::vector<std::array<double, 3>> places;  // x, y and how far their edges reach
  std::vector<double> layers;                 // the heights to travel at, in rising order
};

// The roadmap with its additions, on every layer, and without the edges that `fixed` pieces bar.
class Network final : public Graph {
 public:
  Network(Roadmap& roadmap, const Mover& mover, const Additions& additions, Pieces fixed);
  int add(Vec point);
  int size() const override { return (base_ + int(added_.size())) * int(layers_.size()); }
  Vec place(int node) const override;
  void moves_from(int node, std::vector<Move>& moves) override;
  // From a search backwards from the goal, which goes on only as far as it is asked.
  Estimate estimate(int node) override;
  // Up to `count` nodes that can be reached from the start, the nearest first.
  std::vector<int> spread(std::size_t count);
  // Which of some nodes can be reached from the start.
  std::vector<bool> reaches(const std::vector<int>& nodes);
  // A good way from the start to the goal without other robots. Empty if there is none.
  Path best_path();

 private:
  struct Edge {
    int from, to, guided_layer = -1;
    int tried_level = -1;
    Crossing crossing{};
  };
  struct Open {
    double priority;
    int node;
    bool operator<(const Open& other) const {
      return priority != other.priority ? priority > other.priority : node > other.node;
    }
  };

  Vec spot(int i) const { return i < base_ ? roadmap_.nodes[i] : added_[i - base_]; }
  std::pair<int, int> spot_and_layer(int node) const {
    const int count = int(layers_.size());
    return count == 1 ? std::pair{node, 0} : std::pair{node / count, node % count};
  }
  int layer_of(double z) const;
  int add_spot(Vec point, double reach);
  void connect(int from, int to, int guided_layer);
  // Only those that `may_serve(other node, least time)`, which is asked before the map is.
  template <typename Filter>
  void moves_at(int node, bool inwards, std::vector<Move>& moves, Filter may_serve);
  void search_back_from(int index);

  Roadmap& roadmap_;
  const Mover mover_;
  const std::vector<double> layers_;
  const Pieces fixed_;
  const int base_;
  Path added_;
  std::vector<double> reaches_;
  std::vector<Edge> edges_;
  struct Entry {
    int edge, next;
  };
  std::vector<int> first_entry_;  // of each spot's list of added edges
  std::vector<Entry> entries_;
  struct Rest {
    Estimate estimate;
    int node, next;  // `next` is the index of the rest after the first move
    bool settled;
  };
  std::vector<int> rest_of_;  // each node's index, if the backward search has come to it
  std::vector<Rest> rests_;
  std::vector<Open> open_;
  std::vector<Move> inward_moves_;
  std::vector<int> near_;
};

}  // namespace traffic
