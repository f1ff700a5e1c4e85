# Finds the dependencies. deal.II becomes the target tessera_dealii, because its own
# deal_ii_setup_target forces -g -O2, C++17 and the gold linker.

find_package(deal.II 9.4 QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT deal.II_FOUND)
  message(FATAL_ERROR "deal.II 9.4 was not found. On Debian 12 run scripts/install-dependencies; "
                      "elsewhere pass -DDEAL_II_DIR=<its prefix>.")
endif()

set(missing "")
foreach(feature MPI P4EST TRILINOS METIS LAPACK UMFPACK)
  if(NOT DEAL_II_WITH_${feature})
    list(APPEND missing DEAL_II_WITH_${feature})
  endif()
endforeach()
if(NOT DEAL_II_TRILINOS_WITH_MUMPS)
  list(APPEND missing DEAL_II_TRILINOS_WITH_MUMPS)
endif()
if(missing)
  list(JOIN missing ", " missing)
  message(FATAL_ERROR "The deal.II in ${DEAL_II_PATH} lacks features that Tessera needs: ${missing}.")
endif()

if(CMAKE_BUILD_TYPE STREQUAL "Debug")
  set(flavour DEBUG)
else()
  set(flavour RELEASE)
endif()
add_library(tessera_dealii INTERFACE)
target_include_directories(tessera_dealii SYSTEM INTERFACE ${DEAL_II_INCLUDE_DIRS})
target_compile_definitions(tessera_dealii INTERFACE
                           ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${flavour}})
target_link_libraries(tessera_dealii INTERFACE ${DEAL_II_LIBRARIES_${flavour}})

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt 9 REQUIRED)
find_package(nlohmann_json 3.10 REQUIRED)
find_package(CLI11 2 REQUIRED)
find_package(tsl-robin-map REQUIRED)
find_path(SPECTRA_INCLUDE_DIR Spectra/SymEigsSolver.h REQUIRED)
find_library(CHOLMOD_LIBRARY cholmod REQUIRED)
find_library(METIS_LIBRARY metis REQUIRED)
