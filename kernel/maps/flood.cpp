#include "maps/flood.hpp"

#include <algorithm>
#include <new>

namespace maps {
namespace {

constexpr std::size_t kCellsBetweenPolls = 1 << 20;

}  // namespace

Flood::Flood(const Lattice& lattice)
    : lattice_(lattice),
      labels_(static_cast<Ticks*>(std::calloc(bytes(lattice), 1)), &std::free),
      stride_(lattice.weighted() ? 2 : 1) {
  if (!labels_) throw std::bad_alloc();
  Ticks count = 4;
  while (count < lattice.longest_move() / kStraight + 2) count *= 2;
  buckets_.resize(count);
}

void Flood::forget() {
  if (highest_ < 0) return;
  const Cell first = std::max(0, lowest_ - lattice_.width() - 1);
  const Cell last = std::min(lattice_.size(), highest_ + lattice_.width() + 2);
  std::fill(labels_.get() + first * stride_, labels_.get() + last * stride_, 0);
  for (auto& bucket : buckets_) bucket.clear();
}

template <bool kWeighted>
void Flood::spread(Cell root, const std::vector<Cell>& ends, bool backwards, const Poll& poll) {
  constexpr int kStride = kWeighted ? 2 : 1;
  Ticks* const labels = labels_.get();
  const std::uint8_t* const moves = lattice_.moves(backwards);
  const std::size_t ring = buckets_.size() - 1;
  const Cell last_cell = lattice_.size() - 1;
  std::array<Cell, 8> offsets;
  for (int move = 0; move < 8; ++move) offsets[move] = lattice_.offset(move);

  labels[root * kStride] = -kNoWay;
  buckets_[0].push_back(root);
  lowest_ = highest_ = root;
  std::size_t waiting = 1, settled_ends = 0, unpolled = 0;
  for (std::size_t turn = 0; waiting > 0; ++turn) {
    auto& bucket = buckets_[turn & ring];
    if (bucket.empty()) continue;
    const Ticks floor = static_cast<Ticks>(turn) * kStraight - kNoWay;
    while (settled_ends < ends.size() && labels[ends[settled_ends] * kStride] < floor + kStraight)
      ++settled_ends;
    if (settled_ends == ends.size()) return;

    Cell lowest = lowest_, highest = highest_;
    for (std::size_t i = 0, count = bucket.size(); i < count; ++i) {
      // The front lies scattered over the grid, and waiting for memory would take most of the time.
      const Cell soon = bucket[std::min(i + 8, count - 1)];
      __builtin_prefetch(moves + soon);
      for (const int move : {0, 1, 3, 4, 5, 7})
        __builtin_prefetch(labels + std::clamp(soon + offsets[move], 0, last_cell) * kStride);
      const Cell cell = bucket[i];
      const Ticks time = labels[cell * kStride];
      if (time < floor) continue;  // it has since been reached sooner
      lowest = std::min(lowest, cell);
      highest = std::max(highest, cell);
      const unsigned open = moves[cell];
#pragma GCC unroll 8
      for (int move = 0; move < 8; ++move) {
        if (!(open >> move & 1)) continue;
        const Cell next = cell + offsets[move];
        const Ticks known = labels[next * kStride];
        if (known < time + length_of(move)) continue;
        const Ticks arrival = time + (kWeighted ? lattice_.time_of(cell, move) : length_of(move));
        if constexpr (kWeighted) {
          const Ticks length = labels[cell * 2 + 1] + length_of(move);
          if (arrival > known || (arrival == known && length >= labels[next * 2 + 1])) continue;
          labels[next * 2 + 1] = length;
        } else if (arrival == known) {
          continue;
        }
        labels[next * kStride] = arrival;
        const std::uint64_t ahead = static_cast<std::uint64_t>(arrival - floor) / kStraight;
        if (known < floor + static_cast<Ticks>(ahead + 1) * kStraight) continue;  // already there
        buckets_[(turn + ahead) & ring].push_back(next);
        ++waiting;
      }
    }
    lowest_ = lowest;
    highest_ = highest;
    waiting -= bucket.size();
    unpolled += bucket.size();
    bucket.clear();
    if (unpolled >= kCellsBetweenPolls) {
      unpolled = 0;
      poll();
    }
  }
}

Cost Flood::cost_at(Cell cell) const {
  const Ticks time = labels_[cell * stride_] + kNoWay;
  return {time, lattice_.weighted() && time != kNoWay ? labels_[cell * 2 + 1] : time};
}

std::vector<Cost> Flood::costs(Cell root, const std::vector<Cell>& ends, bool backwards,
                               const Poll& poll) {
  forget();
  if (lattice_.weighted()) {
    spread<true>(root, ends, backwards, poll);
  } else {
    spread<false>(root, ends, backwards, poll);
  }
  std::vector<Cost> result;
  for (const Cell end : ends) result.push_back(cost_at(end));
  return result;
}

// Follows falling costs to the root of a backward search, turning only where it must.
Path Flood::path_from(Cell cell) {
  Path path;
  int heading = -1;
  for (Cost left; (left = cost_at(cell)).time > 0; cell += lattice_.offset(heading)) {
    const auto leads_on = [&](int move) {
      if (!lattice_.allows(cell, move)) return false;
      const Cost step{lattice_.time_of(cell, move), length_of(move)};
      return cost_at(cell + lattice_.offset(move)) + step == left;
    };
    if (heading >= 0 && leads_on(heading)) continue;
    for (heading = 0; !leads_on(heading);) ++heading;
    path.push_back(cell);
  }
  path.push_back(cell);
  return path;
}

}  // namespace maps
