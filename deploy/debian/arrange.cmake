# CPack runs this on the installed tree, to make it what Debian's policy asks for.
set(here "${CMAKE_CURRENT_LIST_DIR}")
set(source "${here}/../..")
set(root "${CPACK_TEMPORARY_DIRECTORY}")
set(doc "${root}/usr/share/doc/agelab")

# Debian 12 wants units in /lib.
file(MAKE_DIRECTORY "${root}/lib" "${root}/etc/agelab" "${root}/etc/needrestart/conf.d")
file(RENAME "${root}/usr/lib/systemd" "${root}/lib/systemd")
file(COPY_FILE "${root}/usr/share/agelab/agelabd.yaml" "${root}/etc/agelab/agelabd.yaml")
file(COPY_FILE "${here}/needrestart.conf" "${root}/etc/needrestart/conf.d/agelab.conf")

file(COPY_FILE "${here}/copyright" "${doc}/copyright")
file(GLOB notices
  /usr/share/doc/libcli11-dev/copyright /usr/share/doc/nlohmann-json3-dev/copyright
  "${source}/clients/dashboard/node_modules/preact/LICENSE"
  "${source}/clients/dashboard/node_modules/uplot/LICENSE")
foreach(notice IN LISTS notices)
  cmake_path(GET notice PARENT_PATH folder)
  cmake_path(GET folder FILENAME library)
  file(READ "${notice}" text)
  file(APPEND "${doc}/copyright" "\n== ${library} ==\n\n${text}")
endforeach()

string(TIMESTAMP date "%a, %d %b %Y %H:%M:%S +0000" UTC)
configure_file("${here}/changelog.in" "${doc}/changelog" @ONLY)

file(GLOB pages "${root}/usr/share/man/man1/*.1")
execute_process(COMMAND gzip -9n ${pages} "${doc}/changelog" COMMAND_ERROR_IS_FATAL ANY)
# Whatever the umask of the checkout and of the build.
execute_process(COMMAND chmod -R u=rwX,go=rX "${root}" COMMAND_ERROR_IS_FATAL ANY)
