from setuptools import find_packages, setup

setup(
    name="ht_sim",
    version="0.1.0",
    packages=find_packages(include=["ht_sim*"]),
    package_data={"ht_sim": ["py.typed", "**/*.*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/ht_sim"]),
        ("share/ht_sim", ["package.xml"]),
    ],
    entry_points={
        "console_scripts": [
            "simulator = ht_sim.node:main",
            "gz_sim = ht_sim.gazebo.installation:main",
            *(f"gazebo_{name} = ht_sim.ros.gazebo_{name}:main" for name in ("bridge", "robot", "scenario")),
        ]
    },
)
