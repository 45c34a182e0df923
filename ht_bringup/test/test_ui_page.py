"""The operator's page in a real browser."""

import math
import os
import signal
import threading
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect
from ui_rig import ROOM, chromium, client_of, page_of, serving

from ht_bringup.cli import main
from ht_common.mission.file import load_mission, parse_mission

MARKUP = "</script><img src=x onerror=alert(1)>$style"


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture
def room(tmp_path):
    path = tmp_path / "lab.yaml"
    path.write_bytes(ROOM.replace("\n", "\r\n").encode("utf-16"))
    return path


def pixel(page, x, y):
    """Of a point of the room, while all of it is shown."""
    box = page.locator("#map").bounding_box()
    scale = 0.97 * 0.94 * min(box["width"] / 4.3, box["height"] / 2.8)
    return box["x"] + box["width"] / 2 + (x - 2) * scale, box["y"] + box["height"] / 2 - (y - 1.25) * scale


def drag(page, start, end, tool="Select"):
    page.get_by_role("button", name=tool, exact=True).click()
    page.mouse.move(*pixel(page, *start))
    page.mouse.down()
    page.mouse.move(*pixel(page, *end), steps=3)
    page.mouse.up()


def enter(page, label, text):
    field = page.locator("#region").get_by_label(label)
    field.fill(text)
    field.press("Enter")


def expect_status(page, status):
    expect(page.locator("#status")).to_have_text(status)


def draw_run_and_save(page, room):
    """Returns with the mission finished. The keep-out lies across the straight way from shelf to desk."""
    expect_status(page, "ready")
    drag(page, (1.2, 1.25), (1.45, 1.25), "Region")
    enter(page, "Name", "shelf")
    enter(page, "Action", "load")
    drag(page, (3.2, 1.25), (3.45, 1.25), "Region")
    enter(page, "Name", "Front desk")
    drag(page, (2.0, 0.9), (2.4, 1.5), "Keep-out")
    enter(page, "Name", "rug")
    for name in ("shelf", "Front desk"):
        page.locator("#choices").get_by_text(name).click()
    page.click("#add-pattern")
    expect(page.locator("#task-meaning")).to_have_text("Never enter rug. Visit shelf, then visit Front desk.")
    expect(page.locator("#plan")).to_contain_text("go to shelf, then Front desk")

    page.click("#start")
    expect(page.locator("#reason")).to_contain_text("load")
    page.click("#pause")
    expect_status(page, "paused")
    page.click("#resume")
    page.click("#action-done")
    expect_status(page, "succeeded")
    expect(page.locator("#word")).to_have_text("shelf → Front desk")

    expect(page.locator("#file-name")).to_have_text("lab.yaml (not saved)")
    page.click("#save")
    expect(page.locator("#file-name")).to_have_text("lab.yaml")
    saved, text = load_mission(room), room.read_bytes().decode("utf-16")
    assert saved.task == 'G !rug & F(shelf & F "Front desk")'
    assert saved.regions["shelf"].action == "load"
    for name, center in {"shelf": (1.2, 1.25), "Front desk": (3.2, 1.25), "rug": (2.2, 1.2)}.items():
        assert math.dist(saved.regions[name].center, center) < 0.03
    assert saved.regions["rug"].shape.size == pytest.approx((0.4, 0.6), abs=0.03)
    assert all(comment in text for comment in ("# The lab\r\n", "# metres\r\n", "# by the door\r\n"))


def send_ahead(page, server):
    drag(page, (3.6, 1.1), (3.9, 1.1), "Go here")
    with client_of(server.address) as client:
        client.until(lambda parts: math.dist(parts["moment"]["pose"][:2], (3.6, 1.1)) < 0.15)


def test_from_an_empty_room_to_a_finished_mission_in_the_simulator(browser, room):
    with serving(room.parent, room.name) as server, page_of(browser, server.address) as page:
        draw_run_and_save(page, room)
        drag(page, (2.2, 1.2), (2.2, 1.2), "Go here")
        expect(page.locator("#notice")).to_contain_text("is in rug, which a task forbids")
        send_ahead(page, server)

        # A server that hangs, and then one that has gone.
        server.send_signal(signal.SIGSTOP)
        try:
            expect(page.locator("#lost")).to_be_visible()
            expect_status(page, "no link")
        finally:
            server.send_signal(signal.SIGCONT)
        expect_status(page, "succeeded")
        server.terminate()
        expect(page.locator("#lost")).to_be_visible()
    assert main(["check", str(room)]) == 0


@contextmanager
def robot_on_ros():
    """The real nodes round a simulated base, with nothing that serves actions."""
    from ros_rig import CLASSES, Rig

    from ht_bringup.ros.stack import running_stack

    with running_stack({"use_sim_time": True}, nodes=()) as stack:
        rig, done = Rig(stack, parse_mission(ROOM), speed=2.0, serve_actions=False), threading.Event()
        for name in CLASSES:
            rig.host(name)
        spinning = threading.Thread(target=stack.spin_until, args=[done.is_set])
        spinning.start()
        try:
            yield rig, os.environ | {"ROS_DOMAIN_ID": str(stack.context.get_domain_id())}
        finally:
            done.set()
            spinning.join()


@pytest.mark.long
def test_from_an_empty_room_to_a_finished_mission_through_the_nodes(browser, room):
    with (
        robot_on_ros() as (rig, env),
        serving(room.parent, room.name, "--ros", "--namespace", rig.stack.namespace, env=env) as server,
        page_of(browser, server.address) as page,
    ):
        expect_status(page, "ready")
        expect(page.get_by_role("button", name="Walker")).to_be_hidden()
        page.get_by_label("A new signal's name").fill("bell")
        page.keyboard.press("Enter")
        draw_run_and_save(page, room)
        assert math.dist(rig.world.simulator.pose.position, (3.2, 1.25)) < 0.3

        with client_of(server.address) as client:
            assert client.until(bool)["mission"]["robot"]["radius"] == 0.12

        page.get_by_role("switch", name="bell").click()
        expect(page.get_by_role("switch", name="bell")).to_be_checked()
        page.fill("#urgent", "F shelf")
        page.click("#add-urgent")
        expect(page.locator("#tasks")).to_contain_text("F shelf")
        page.click("#cancel")
        expect_status(page, "cancelled")
        send_ahead(page, server)
        assert rig.referee.collisions == 0


def test_editing_by_keys_and_touch_with_a_hostile_name_and_two_pages(browser, tmp_path):
    with (
        serving(tmp_path) as server,
        page_of(browser, server.address, 820, 1180, has_touch=True) as page,
        client_of(server.address) as other,
    ):
        task, keys = page.locator("#task"), page.keyboard
        expect_status(page, "ready")
        page.get_by_role("button", name="Region", exact=True).press("Enter")
        for key in ("ArrowRight", "Enter", "ArrowUp", "Shift+ArrowRight"):
            keys.press(key)
        page.get_by_role("button", name="Keep-out").tap()
        page.locator("#map").tap(position={"x": 620, "y": 150})
        expect(task).to_have_value("G !keep_out_1")
        enter(page, "Name", MARKUP)
        expect(page.locator("#task-meaning")).to_have_text(f"Never enter {MARKUP}.")
        expect(page.locator("#regions")).to_contain_text(MARKUP)
        assert page.locator("img").count() == 0

        enter(page, "Speed", "-1")
        expect(page.locator("#notice")).to_contain_text("max_speed: must be at least 0.01")
        expect(page.get_by_label("Speed")).to_have_value("")
        page.click("#delete")
        expect(task).to_have_value("")
        keys.press("Control+z")
        expect(task).to_have_value(f'G !"{MARKUP}"')
        keys.press("Control+Shift+z")
        expect(page.locator("#regions li")).to_have_count(1)

        task.fill("F place_1 & F plaice | F place_1")
        expect(page.locator("#task-marks mark")).to_have_text("plaice")
        expect(page.locator("#task-problem")).to_contain_text("did you mean 'place_1'")
        task.fill("Fplace_1 | false")
        page.locator("#regions").get_by_text("place_1").click()
        enter(page, "Name", "desk")
        page.get_by_label("Keep out of it").check()
        expect(task).to_have_value("(F desk | false) & G !desk")
        expect(page.locator("#task-problem")).to_contain_text("Unsatisfiable")
        page.get_by_label("Keep out of it").uncheck()
        enter(page, "Heading", "90")
        page.get_by_label("A new signal's name").fill("bell")
        keys.press("Enter")

        for tool, x in (("Region", 200), ("Box", 300), ("Walker", 500)):
            page.get_by_role("button", name=tool, exact=True).tap()
            page.locator("#map").tap(position={"x": x, "y": 150})
        other.until(lambda parts: len(parts["moment"]["view"]["movers"]) == 2)

        for pattern, names, text in (
            ("Visit all", ["desk", "place_1"], "F desk & F place_1"),
            ("Visit either", ["desk", "place_1"], "F(desk | place_1)"),
            ("Patrol", ["desk", "place_1"], "G F desk & G F place_1"),
            ("Not before", ["place_1", "desk"], "(!place_1 W desk)"),
            ("Never enter", ["desk"], "G !desk"),
            ("Whenever", ["bell", "desk"], "(bell -> desk)"),
        ):
            task.fill("")
            page.select_option("#pattern", pattern)
            for name in names:
                page.locator("#choices").get_by_text(name).click()
            page.click("#add-pattern")
            expect(task).to_have_value(text)
        other.until(lambda parts: parts["edits"]["task"] == "(bell -> desk)")
        other.ask("edit", edits=other.parts["edits"] | {"task": "F desk"})
        expect(task).to_have_value("F desk")

        (tmp_path / "mission.yaml").write_text(ROOM)
        keys.press("Control+s")
        expect(page.get_by_label("Save as")).to_be_focused()
        keys.press("Enter")
        expect(page.locator("#question")).to_contain_text("mission.yaml is there already")
        expect(page.locator("#pause")).to_be_in_viewport()
        page.click("#no")
        page.click("#save-as")
        page.fill("#file-input", "mine")
        page.click("#yes")
        expect(page.locator("#file-name")).to_have_text("mine.yaml")
        desk = load_mission(tmp_path / "mine.yaml").regions["desk"]
        assert (desk.center, desk.shape.size, desk.heading) == ((3.1, 2.1), (0.64, 0.64), 1.5708)
        assert (tmp_path / "mission.yaml").read_text() == ROOM

        page.click("#open")
        page.select_option("#file-list", "mission.yaml")
        page.click("#yes")
        expect(page.locator("#regions li")).to_have_count(0)
        drag(page, (1.5, 1.0), (1.7, 1.0), "Region")
        drag(page, (1.5, 1.0), (2.5, 1.5))
        drag(page, (2.64, 1.36), (2.5, 1.1))  # its handle
        fields = [page.locator(f"#region [name={name}]").input_value() for name in ("x", "y", "radius")]
        assert list(map(float, fields)) == pytest.approx([2.5, 1.5, 0.4], abs=0.03)
