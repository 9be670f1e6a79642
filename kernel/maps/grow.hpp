// Growing obstacles by a robot's outline.
#pragma once

#include <algorithm>
#include <vector>

namespace maps {

// `reach[rows]` is how many columns to either side a blocked cell covers, that many rows away.
// It must not rise. The time taken does not depend on it.
inline void grow(int height, int width, const bool* blocked, const std::vector<int>& reach,
                 bool* grown) {
  const int far = static_cast<int>(reach.size());
  std::fill_n(grown, height * width, false);
  for (const bool upwards : {true, false}) {
    std::vector<int> rows_away(width, far), cover(width);
    for (int i = 0; i < height; ++i) {
      const int first = (upwards ? i : height - 1 - i) * width;
      for (int c = 0; c < width; ++c) {
        rows_away[c] = blocked[first + c] ? 0 : std::min(far, rows_away[c] + 1);
        cover[c] = rows_away[c] < far ? reach[rows_away[c]] : -1;
      }
      for (int c = 0, end = -1; c < width; ++c) {
        end = std::max(end, c + cover[c]);
        grown[first + c] |= end >= c;
      }
      for (int c = width - 1, end = width; c >= 0; --c) {
        end = std::min(end, c - cover[c]);
        grown[first + c] |= end <= c;
      }
    }
  }
}

}  // namespace maps
