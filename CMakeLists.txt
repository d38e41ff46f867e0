cmake_minimum_required(VERSION 3.16)
project(coloc_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/Belief.msg
  msg/BeliefBlock.msg
  msg/TagDetection.msg
  msg/TagDetections.msg
  msg/TagSelection.msg
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs
)

# The message generator owns the Python package coloc_ros and its __init__.py, and before Lyrical
# ament_python_install_package cannot share that name. So our modules are installed beside it.
ament_get_python_install_dir(python_dir)
install(FILES coloc_ros/errors.py coloc_ros/folders.py DESTINATION ${python_dir}/${PROJECT_NAME})
foreach(layer agent cli config core estimators evaluation messages ros selection sources)
  install(DIRECTORY coloc_ros/${layer} DESTINATION ${python_dir}/${PROJECT_NAME} PATTERN "*.pyc" EXCLUDE)
endforeach()

install(
  PROGRAMS scripts/entry/coloc scripts/entry/estimator scripts/entry/recorder scripts/entry/replayer
  DESTINATION lib/${PROJECT_NAME}
)
install(PROGRAMS scripts/entry/coloc DESTINATION bin)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME})

ament_export_dependencies(rosidl_default_runtime)
ament_package()
