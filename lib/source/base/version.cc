#include <tessera/base/version.h>

#include <deal.II/base/config.h>

#include <Eigen/Core>
#include <Trilinos_version.h>
#include <cholmod.h>
#include <fmt/core.h>

#ifndef TESSERA_VERSION
#define TESSERA_VERSION "unknown"
#endif

namespace tessera {

std::string version() {
  return TESSERA_VERSION;
}

std::vector<std::pair<std::string, std::string>> dependency_versions() {
  return {{"deal.II", DEAL_II_PACKAGE_VERSION},
          {"Trilinos", TRILINOS_VERSION_STRING},
          {"p4est", fmt::format("{}.{}", DEAL_II_P4EST_VERSION_MAJOR, DEAL_II_P4EST_VERSION_MINOR)},
          {"CHOLMOD", fmt::format("{}.{}", CHOLMOD_MAIN_VERSION, CHOLMOD_SUB_VERSION)},
          {"Eigen", fmt::format("{}.{}", EIGEN_WORLD_VERSION, EIGEN_MAJOR_VERSION)},
          {"compiler", __VERSION__}};
}

} // namespace tessera
