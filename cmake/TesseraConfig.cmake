# find_package(Tessera) gives the library Tessera::tessera, and each program's main() as
# Tessera::poisson, Tessera::schwarz, Tessera::wopsip, Tessera::bps and Tessera::fetidp.
include(CMakeFindDependencyMacro)
set(MPI_CXX_SKIP_MPICXX ON)
find_dependency(MPI COMPONENTS CXX)
find_dependency(Eigen3 3.4 NO_MODULE)
find_dependency(fmt 9)
include(${CMAKE_CURRENT_LIST_DIR}/TesseraTargets.cmake)
