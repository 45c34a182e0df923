import made_bags as made
import pytest
from made_bags import MOUNT, fixed, link, odometry, poses, scans, true_pose

from ht_common.errors import InputError
from ht_common.geometry.plane import Pose
from ht_common.sensing.transforms import Transform
from ht_io.recordings.reader import open_recording
from ht_io.recordings.recording import Choices

SHIFT = Pose(4.0, -1.0, 0.7)  # of odom in map


def in_odom(t):
    return Transform.from_pose(SHIFT).inverse().planar.compose(true_pose(t))


def elsewhere(t):
    return Pose(5.0 + t, 5.0)


def base(**options):
    return link("odom", "base_link", **options)


@pytest.fixture
def opened(tmp_path):
    def write_and_open(*parts, **choices):
        bag = made.write_ros2(
            tmp_path / str(len(list(tmp_path.iterdir()))), [x for part in parts for x in part]
        )
        return open_recording(bag, Choices(**choices))

    return write_and_open


# Each bag, and the pose source and frame that must be found in it.
CASES = {
    "odom in TF": ([scans(), fixed(), base()], "tf", "odom"),
    "map in TF, under earth": (
        [scans(), fixed(), base(pose=in_odom), fixed("map", "odom", SHIFT), fixed("earth", "map", SHIFT)],
        "tf",
        "map",
    ),
    "TF comes late": ([scans(), fixed(at=3.0), base(lag=0.8)], "tf", "odom"),
    "fixed links repeated on tf, with slashes": (
        [
            scans(frame="/laser"),
            link("/odom", "/base_footprint"),
            link("/base_footprint", "/base_link", lambda _: Pose(), clock=0.1),
            link("/base_link", "/laser", lambda _: MOUNT, clock=0.1),
        ],
        "tf",
        "odom",
    ),
    "unusual names": ([scans(), fixed("chassis"), link("start", "chassis")], "tf", "start"),
    "upside down": ([scans(upside_down=True), fixed(upside_down=True), base()], "tf", "odom"),
    "odometry": ([scans(), fixed(), odometry(), poses("/goal_pose", elsewhere)], "/odom", "odom"),
    "odometry under a map": (
        [scans(), fixed(), odometry(pose=in_odom), fixed("map", "odom", SHIFT)],
        "/odom",
        "map",
    ),
    "odometry of a frame below the base": (
        [scans(), fixed(), odometry(child="laser", pose=lambda t: true_pose(t).compose(MOUNT))],
        "/odom",
        "odom",
    ),
    "a pose topic alone": ([scans(), fixed(), poses("/mocap")], "/mocap", "map"),
    "a rare pose, and odometry between": (
        [
            scans(),
            fixed(),
            odometry(pose=in_odom),
            poses("/amcl_pose", period=3, kind="PoseWithCovarianceStamped"),
        ],
        "/amcl_pose",
        "map",
    ),
    "a rare pose, and TF between": ([scans(), fixed(), base(pose=in_odom), poses(period=3)], "/pose", "map"),
    "two robots": (
        [
            *(scans("/a/scan"), fixed(topic="/a/tf_static"), base(topic="/a/tf")),
            *(
                scans("/b/scan", count=9),
                base(topic="/b/tf", pose=elsewhere, until=9),
                poses("/b/pose", elsewhere),
            ),
        ],
        "tf",
        "odom",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_pose_and_the_mount_are_found(opened, case):
    parts, source, frame = CASES[case]
    recording = opened(*parts)
    placed = list(recording)
    assert (recording.pose_source, recording.frame, recording.warnings) == (source, frame, [])
    assert len(placed) == 40 and made.wall_error(placed) < 0.002


@pytest.mark.parametrize(
    ("parts", "warning"),
    [
        ([scans(), fixed(), base(clock=3600 - made.EPOCH)], "use_sim_time"),
        ([scans(), fixed(pose=Pose()), link("base_link", "laser", lambda _: MOUNT), base()], "disagree"),
        ([scans(mount=Pose()), odometry()], "--mount"),
        ([scans(mount=Pose()), base()], "--mount"),
        ([scans(mount=Pose(), path=lambda _: Pose()), poses("/goal_pose")], "standing still"),
        ([scans(path=lambda _: Pose()), fixed()], "standing still"),
        (
            [scans(), fixed(), link("odom", "base_link", lambda t: true_pose(t + 2), clock=2)],
            "skipped 20 of 40",
        ),
    ],
)
def test_a_guess_or_a_loss_is_told(opened, parts, warning):
    recording = opened(*parts)
    assert made.wall_error(recording) < 0.002
    assert len(recording.warnings) == 1 and warning in recording.warnings[0]


def test_scans_after_the_last_pose_are_skipped(opened):
    recording = opened(scans(), fixed(), base(until=2.0))
    assert (
        len(list(recording)) == 21 and "skipped 19 of 40 scans: odom → base_link is" in recording.warnings[0]
    )


def test_a_clock_that_starts_again_loses_no_scan(opened):
    lap = made.plain()
    placed = list(opened(lap, [(t + 5.0, topic, message) for t, topic, message in lap]))
    assert len(placed) == 80 and made.wall_error(placed) < 0.002


def test_choices_override_what_would_be_found(opened):
    bag = [*scans(count=5), *scans("/rear"), *fixed(pose=Pose()), *base(pose=elsewhere), *odometry("/wheels")]
    found = opened(bag)
    assert (found.scan_topic, found.other_scan_topics, found.pose_source) == ("/scan", ["/rear"], "tf")
    placed = list(opened(bag, scan="rear", pose="wheels", mount=MOUNT))
    assert len(placed) == 40 and made.wall_error(placed) < 0.002
    assert {pose for _, pose, _ in opened(bag, pose="none")} == {Pose()}


def test_frames_can_be_chosen(opened):
    recording = opened(made.plain(), fixed("map", "odom", SHIFT), global_frame="odom", base_frame="laser")
    placed = list(recording)
    assert made.wall_error(placed) < 0.002 and placed[0].scan.mount == Pose()


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"scan": "scna"}, "--scan: unknown scan topic '/scna' .did you mean '/scan'"),
        ({"pose": "/odm"}, "--pose: .* tf, none, /odom"),
        ({"pose": "tf"}, "--pose: TF does not say where 'base_link' is"),
        ({"base_frame": "base"}, "--base-frame: .* base_link, laser"),
    ],
)
def test_a_wrong_choice_lists_the_right_ones(opened, choices, message):
    with pytest.raises(InputError, match=message):
        opened(scans(), fixed(), odometry(), **choices)


def test_a_bag_without_scans_lists_its_topics(opened):
    with pytest.raises(
        InputError, match=r"no readable sensor_msgs/LaserScan; its topics are /odom \(Odometry\)"
    ):
        opened(odometry())
