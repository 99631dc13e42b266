agelab_library(agelab_manual completion.cpp man_page.cpp manual.cpp)
target_link_libraries(agelab_manual PRIVATE agelab_files CLI11::CLI11)

# Each program writes its own man page and completion, where an installation has them.
set(kinds man bash zsh)
set(folders man/man1 bash-completion/completions zsh/vendor-completions)
foreach(program IN ITEMS agelab agelabd agelab-sim)
  set(names ${program}.1 ${program} _${program})
  foreach(kind folder name IN ZIP_LISTS kinds folders names)
    set(file "${PROJECT_BINARY_DIR}/share/${folder}/${name}")
    file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/share/${folder}")
    add_custom_command(OUTPUT "${file}"
      COMMAND ${program} --generate ${kind} > "${file}"
      DEPENDS ${program}
      COMMENT "Writing share/${folder}/${name}"
      VERBATIM)
    install(FILES "${file}" DESTINATION share/${folder})
    list(APPEND generated_files "${file}")
  endforeach()
endforeach()
add_custom_target(agelab_manuals ALL DEPENDS ${generated_files})
