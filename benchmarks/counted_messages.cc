#include "counted_messages.h"

#include <mpi.h>

namespace tessera::benchmarks {

MessageCounts &message_counts() {
  static MessageCounts counts;
  return counts;
}

} // namespace tessera::benchmarks

using tessera::benchmarks::message_counts;

// MPI fixes these names.
// NOLINTBEGIN(readability-identifier-naming)
int MPI_Isend(const void *buf, int count, MPI_Datatype datatype, int dest, int tag, MPI_Comm comm,
              MPI_Request *request) {
  int size = 0;
  MPI_Type_size(datatype, &size);
  ++message_counts().sends;
  message_counts().bytes += 1.0 * count * size;
  return PMPI_Isend(buf, count, datatype, dest, tag, comm, request);
}

int MPI_Allreduce(const void *sendbuf, void *recvbuf, int count, MPI_Datatype datatype, MPI_Op op,
                  MPI_Comm comm) {
  ++message_counts().collectives;
  return PMPI_Allreduce(sendbuf, recvbuf, count, datatype, op, comm);
}

int MPI_Gatherv(const void *sendbuf, int sendcount, MPI_Datatype sendtype, void *recvbuf,
                const int *recvcounts, const int *displs, MPI_Datatype recvtype, int root,
                MPI_Comm comm) {
  message_counts().collectives += 2; // a scatter follows each gather
  return PMPI_Gatherv(sendbuf, sendcount, sendtype, recvbuf, recvcounts, displs, recvtype, root,
                      comm);
}
// NOLINTEND(readability-identifier-naming)
