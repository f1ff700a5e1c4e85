#include <tessera/base/communicator.h>
#include <tessera/base/runtime.h>

#include <deal.II/base/mpi.h>

#include <dlfcn.h>
#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <fstream>

namespace tessera {
namespace {

double job_memory = 0;

/// Calls `void name(int)` if one of the loaded libraries has it.
void call_if_present(const char *name, int argument) {
  if (void *function = dlsym(RTLD_DEFAULT, name))
    reinterpret_cast<void (*)(int)>(function)(argument);
}

double memory_per_rank() {
  double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (double limit = 0; std::ifstream("/sys/fs/cgroup/memory.max") >> limit)
    bytes = std::min(bytes, limit);
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  bytes /= Communicator(machine).size();
  MPI_Comm_free(&machine);
  return bytes;
}

/// Touching fresh pages costs more than most of what a set-up does with them. So the heap keeps
/// what is freed, and lies in one range of addresses that the kernel backs with huge pages. Only
/// the pages that are touched take memory.
void reserve_heap(double bytes) {
#ifdef __GLIBC__
  rlimit addresses{};
  int overcommit = 0;
  std::ifstream("/proc/sys/vm/overcommit_memory") >> overcommit;
  if (getrlimit(RLIMIT_AS, &addresses) != 0 || addresses.rlim_cur != RLIM_INFINITY ||
      overcommit == 2)
    return;
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
  const auto size = static_cast<std::size_t>(bytes);
  if (void *range = std::aligned_alloc(sysconf(_SC_PAGESIZE), size)) {
    madvise(range, size, MADV_HUGEPAGE);
    std::free(range);
  }
#endif
}

} // namespace

struct Runtime::Libraries {
  Libraries(int &argc, char **&argv) : dealii(argc, argv, 1) {}
  dealii::Utilities::MPI::MPI_InitFinalize dealii;
};

Runtime::Runtime(int &argc, char **&argv) {
  // Started without mpirun, Open MPI would launch a daemon and probe the network.
  if (std::getenv("PMIX_RANK") == nullptr && std::getenv("PMI_RANK") == nullptr &&
      std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr) {
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
  }
  // PETSc, which deal.II starts, would take --help and --version for its own.
  int program_name_only = std::min(argc, 1);
  libraries_ = std::make_unique<Libraries>(program_name_only, argv);

  call_if_present("openblas_set_num_threads", 1);
  call_if_present("omp_set_max_active_levels", 0);
  // PETSc's handlers would turn a closed pipe or a full quota into a page of advice.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  const double share = memory_per_rank();
  reserve_heap(0.9 * share);
  job_memory = Communicator().sum(share);
}

Runtime::~Runtime() = default;

double peak_memory_mb() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) / 1024;
}

double job_memory_bytes() {
  return job_memory;
}

} // namespace tessera
