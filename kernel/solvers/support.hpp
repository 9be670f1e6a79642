// Small tools that give the same results on every machine.
#pragma once

#include <atomic>
#include <cmath>
#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

namespace mrta::solvers {

using Mask = std::uint64_t;

constexpr double kInfinity = std::numeric_limits<double>::infinity();

inline int count_bits(Mask mask) {
  int count = 0;
  for (; mask; mask &= mask - 1) ++count;
  return count;
}

inline int lowest_bit(Mask mask) { return __builtin_ctzll(mask); }

// The last digits of std::log depend on the processor, and they would steer a search.
inline double portable_log(double x) {
  int exponent;
  const double fraction = std::frexp(x, &exponent);
  const double z = (fraction - 1) / (fraction + 1), zz = z * z;
  return exponent * 0.6931471805599453 + 2 * z * (1 + zz * (1. / 3 + zz * (1. / 5 + zz / 7)));
}

// Set by one thread to end the work of the others.
struct StopFlag {
  std::atomic<bool> raised{false};
  explicit operator bool() const { return raised.load(std::memory_order_relaxed); }
};

// SplitMix64. The standard distributions differ between C++ libraries.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  std::uint64_t next() {
    std::uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }
  int below(std::size_t bound) { return static_cast<int>(((next() >> 32) * bound) >> 32); }
  double uniform() { return static_cast<double>((next() >> 11) + 1) * 0x1p-53; }
  bool chance(double probability) { return uniform() <= probability; }
  double exponential() { return -portable_log(uniform()); }

  template <class T>
  void shuffle(std::vector<T>& items) {
    for (std::size_t i = items.size(); i > 1; --i) std::swap(items[i - 1], items[below(i)]);
  }

 private:
  std::uint64_t state_;
};

}  // namespace mrta::solvers
