agelab_library(agelab_analysis
  distribution.cpp
  failure_rate.cpp
  life_fit.cpp
  life_warnings.cpp
  likelihood.cpp
  path.cpp
  profile.cpp
  pseudo_life.cpp
  stress.cpp)
target_link_libraries(agelab_analysis PRIVATE Eigen3::Eigen boost_headers fmt::fmt)
