cmake_minimum_required(VERSION 3.22)
project(MySchwarz CXX)
set(CMAKE_BUILD_TYPE Release CACHE STRING "")

if(TESSERA_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(Tessera GIT_REPOSITORY ${TESSERA_GIT_URL} GIT_TAG main)
  FetchContent_MakeAvailable(Tessera)
else()
  find_package(Tessera REQUIRED)
endif()

# Tessera::schwarz holds the main() of tessera-schwarz.
add_executable(my-schwarz plugins.cc)
target_link_libraries(my-schwarz PRIVATE Tessera::schwarz)
