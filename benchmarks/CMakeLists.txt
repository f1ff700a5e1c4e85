if(NOT DEAL_II_WITH_PETSC)
  message(FATAL_ERROR "The benchmarks compare with PETSc, so they need DEAL_II_WITH_PETSC.")
endif()
add_executable(tessera-benchmark benchmark.cc counted_messages.cc peers.cc)
target_link_libraries(tessera-benchmark PRIVATE tessera tessera_dealii ${CHOLMOD_LIBRARY}
                                                nlohmann_json::nlohmann_json)
set_target_properties(tessera-benchmark PROPERTIES ENABLE_EXPORTS ON)
