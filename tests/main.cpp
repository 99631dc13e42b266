#include <cstdlib>

#include <gmock/gmock.h>

int main(int argc, char** argv) {
  // Property tests repeat exactly, unless RC_PARAMS asks for another seed or more cases.
  setenv("RC_PARAMS", "seed=1 max_success=500", 0);  // NOLINT(concurrency-mt-unsafe)
  testing::InitGoogleMock(&argc, argv);
  return RUN_ALL_TESTS();
}
