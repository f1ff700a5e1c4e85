/// @file
/// The process: start and end of MPI, clocks and memory.
#pragma once

#include <chrono>
#include <memory>

namespace tessera {

/// Starts MPI, deal.II and p4est with one thread per rank, and ends them. Create one in main().
class Runtime {
public:
  Runtime(int &argc, char **&argv);
  Runtime(const Runtime &) = delete;
  Runtime &operator=(const Runtime &) = delete;
  ~Runtime();

private:
  struct Libraries;
  std::unique_ptr<Libraries> libraries_;
};

/// Wall-clock time. It never communicates, so it is safe while an error unwinds.
class Stopwatch {
public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

/// The most memory that this process has held, in MB.
double peak_memory_mb();

/// The memory of all machines in the job, in bytes, within any control-group limit.
double job_memory_bytes();

} // namespace tessera
