cmake_minimum_required(VERSION 3.16)
project(coloc_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB messages CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)

# The message generator owns the Python package coloc_ros and its __init__.py, and before Lyrical
# ament_python_install_package cannot share that name. So our modules are installed beside it.
ament_get_python_install_dir(python_dir)
file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} coloc_ros/*)
list(FILTER modules EXCLUDE REGEX "/(__init__\\.py|__pycache__|\\..*)$")
foreach(module ${modules})
  if(IS_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/${module})
    install(DIRECTORY ${module} DESTINATION ${python_dir}/${PROJECT_NAME} PATTERN "*.pyc" EXCLUDE)
  else()
    install(FILES ${module} DESTINATION ${python_dir}/${PROJECT_NAME})
  endif()
endforeach()

file(GLOB executables CONFIGURE_DEPENDS LIST_DIRECTORIES false scripts/entry/* scripts/gazebo-entry/*)
install(PROGRAMS ${executables} DESTINATION lib/${PROJECT_NAME})
install(PROGRAMS scripts/entry/coloc DESTINATION bin)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME})

ament_export_dependencies(rosidl_default_runtime)
ament_package()
