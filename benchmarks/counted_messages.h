// Counts this rank's messages, through MPI's profiling interface.
#pragma once

namespace tessera::benchmarks {

struct MessageCounts {
  double sends = 0;
  double bytes = 0;
  double collectives = 0;
};

MessageCounts &message_counts();

} // namespace tessera::benchmarks
