file(GLOB_RECURSE sources CONFIGURE_DEPENDS source/*.cc)
add_library(tessera SHARED ${sources})
add_library(Tessera::tessera ALIAS tessera)
set_target_properties(tessera PROPERTIES
                      VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

target_compile_features(tessera PUBLIC cxx_std_20)
target_include_directories(tessera PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                          $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_include_directories(tessera SYSTEM PRIVATE ${SPECTRA_INCLUDE_DIR})
# Fixed alignments keep Eigen's objects compatible with callers built for any -march.
target_compile_definitions(tessera PUBLIC EIGEN_MAX_ALIGN_BYTES=64 EIGEN_MAX_STATIC_ALIGN_BYTES=16)
target_compile_options(tessera PRIVATE -fno-semantic-interposition)
set_source_files_properties(source/base/version.cc PROPERTIES SKIP_PRECOMPILE_HEADERS ON
                            COMPILE_DEFINITIONS TESSERA_VERSION="${PROJECT_VERSION}")
target_precompile_headers(tessera PRIVATE <Eigen/Core> <Eigen/LU> <fmt/format.h> <mpi.h> <algorithm>
                          <filesystem> <functional> <map> <memory> <numeric> <optional> <set> <span>)
target_link_libraries(tessera
  PUBLIC MPI::MPI_CXX Eigen3::Eigen fmt::fmt
  PRIVATE ${METIS_LIBRARY} ${CHOLMOD_LIBRARY} tessera_dealii nlohmann_json::nlohmann_json
          CLI11::CLI11 tsl::robin_map ${CMAKE_DL_LIBS})
