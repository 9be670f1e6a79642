// pybind11 before 2.12, as in Ubuntu 24.04, misreads NumPy 2's arrays without any error.
#pragma once

#include <pybind11/pybind11.h>

#include <string>

inline void require_usable_numpy() {
#if PYBIND11_VERSION_MAJOR == 2 && PYBIND11_VERSION_MINOR < 12
  const auto version = pybind11::module_::import("numpy").attr("__version__").cast<std::string>();
  if (std::stoi(version) >= 2) {
    throw pybind11::import_error(
        "mrta_ros was built with a pybind11 older than 2.12, which gives wrong results with NumPy " +
        version + "; use NumPy 1, or install a newer pybind11 and build again");
  }
#endif
}
