#include <tessera/base/errors.h>

#include <mpi.h>

#include <iostream>
#include <set>

namespace tessera {

void warn(const std::string &message) {
  static std::set<std::string> printed;
  int started = 0;
  int rank = 0;
  MPI_Initialized(&started);
  if (started != 0)
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank == 0 && printed.insert(message).second)
    std::cerr << "warning: " + message + "\n";
}

} // namespace tessera
