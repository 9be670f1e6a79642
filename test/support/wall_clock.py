"""A wall clock that a test can step, for the processes that it starts and for no others."""

import struct
import subprocess

# It is preloaded, so that rclpy and DDS see the step just as Python does.
SHIM = r"""
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

int clock_gettime(clockid_t clock, struct timespec *now) {
  static volatile long *offset;
  if (!offset) offset = mmap(0, 8, PROT_READ, MAP_SHARED, open(getenv("WALL_OFFSET"), O_RDONLY), 0);
  int status = syscall(SYS_clock_gettime, clock, now);
  if (clock == CLOCK_REALTIME) now->tv_sec += *offset;
  return status;
}
"""


class WallClock:
    """Start a command with `prefix`. Keep the offset at or below 0: the kernel still has the true
    time, and would wait too long for a deadline from a clock that is ahead."""

    def __init__(self, folder, offset=0):
        library, self._file = folder / "wall_clock.so", folder / "wall_offset"
        compile_shim = ["cc", "-shared", "-fPIC", "-x", "c", "-", "-o", library]
        subprocess.run(compile_shim, input=SHIM, text=True, check=True)
        self._file.touch()
        self.set_offset(offset)
        self.prefix = ("env", f"LD_PRELOAD={library}", f"WALL_OFFSET={self._file}")

    def set_offset(self, seconds):
        with self._file.open("r+b") as file:
            file.write(struct.pack("l", seconds))
