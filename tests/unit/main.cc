#include <tessera/base/communicator.h>
#include <tessera/base/runtime.h>

#include <gtest/gtest.h>

int main(int argc, char **argv) {
  const tessera::Runtime runtime(argc, argv);
  GTEST_FLAG_SET(brief, !tessera::Communicator().is_root());
  testing::InitGoogleTest(&argc, argv);
  return RUN_ALL_TESTS();
}
