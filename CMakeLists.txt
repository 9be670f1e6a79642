cmake_minimum_required(VERSION 3.20)
project(mrta_ros)

# A plain `colcon build` names no build type, and unoptimised kernels are many times slower.
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(ament_cmake REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter Development)
# A pybind11 from pip is not on CMake's search path.
execute_process(
  COMMAND "${Python3_EXECUTABLE}" -c "import pybind11; print(pybind11.get_cmake_dir())"
  OUTPUT_VARIABLE pybind11_from_pip OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(pybind11 CONFIG REQUIRED HINTS "${pybind11_from_pip}")
find_package(rosidl_default_generators REQUIRED)
find_package(Threads REQUIRED)

# Messages, services and actions
set(interface_dependencies action_msgs builtin_interfaces geometry_msgs nav_msgs std_msgs)
foreach(dependency IN LISTS interface_dependencies)
  find_package(${dependency} REQUIRED)
endforeach()
file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}"
  msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${interface_dependencies})
ament_export_dependencies(rosidl_default_runtime)

# The Python package. rosidl has already claimed its name, so ament_python_install_package cannot be
# used: the sources are installed over the generated package, and replace its empty __init__.py.
set(python_package "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
if(NOT AMENT_CMAKE_SYMLINK_INSTALL)
  # CMake would keep the empty file if both were written within the same second.
  install(CODE
    "file(REMOVE \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${python_package}/__init__.py\")")
endif()
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${python_package}"
  PATTERN "*.pyc" EXCLUDE PATTERN "__pycache__" EXCLUDE)

# Each folder kernel/NAME becomes the extension mrta_ros._NAME_kernel, as in setup.py.
file(GLOB kernel_sources CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" kernel/*/*.cpp)
foreach(source IN LISTS kernel_sources)
  string(REGEX REPLACE "^kernel/([^/]+)/.*" "_\\1_kernel" kernel "${source}")
  if(NOT TARGET ${kernel})
    pybind11_add_module(${kernel} MODULE NO_EXTRAS)
    target_include_directories(${kernel} PRIVATE kernel)
    # Fused multiply-adds would let the same seed give another plan on another processor.
    target_compile_options(${kernel} PRIVATE -Wall -Wextra -ffp-contract=off)
    target_link_libraries(${kernel} PRIVATE Threads::Threads)
    install(TARGETS ${kernel} DESTINATION "${python_package}")
  endif()
  target_sources(${kernel} PRIVATE "${source}")
endforeach()

function(install_entry_point name module destination)
  set(script "${PROJECT_BINARY_DIR}/entry_points/${name}")
  configure_file(scripts/entry_point.py.in "${script}" @ONLY FILE_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${script}" DESTINATION ${destination})
endfunction()

install_entry_point(mrta mrta_ros.cli.main bin)

foreach(node allocator executor monitor)
  install_entry_point(${node} mrta_ros.nodes.${node}.node lib/${PROJECT_NAME})
endforeach()
foreach(node example_measure_server map_publisher mission_publisher)
  install_entry_point(${node} mrta_ros.nodes.${node} lib/${PROJECT_NAME})
endforeach()

install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME}
  PATTERN "*.pyc" EXCLUDE PATTERN "__pycache__" EXCLUDE)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  # Run from the build folder, so that the tests import the installed package.
  ament_add_pytest_test(pytest test TIMEOUT 1800 WORKING_DIRECTORY "${PROJECT_BINARY_DIR}")
endif()

ament_package()
