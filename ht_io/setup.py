from setuptools import find_packages, setup

setup(
    name="ht_io",
    version="0.1.0",
    packages=find_packages(include=["ht_io*"]),
    package_data={"ht_io": ["py.typed", "**/*.*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/ht_io"]),
        ("share/ht_io", ["package.xml"]),
    ],
)
