"""Drives an agent on 127.0.0.1:830 with ncclient. Usage: ncclient_steps.py KEYS PART"""

import sys
import time

from ncclient import manager
from ncclient.operations import RPCError
from ncclient.transport import AuthenticationError
from ncclient.xml_ import to_ele

STP = "http://openconfig.net/yang/spanning-tree"
ACTIONS = "urn:coppice:yang:actions"
BASE = "urn:ietf:params:xml:ns:netconf:base:1.0"


def connect(key):
    return manager.connect(host="127.0.0.1", port=830, username="alice", key_filename=f"{sys.argv[1]}/{key}",
                           hostkey_verify=False, allow_agent=False, look_for_keys=False)


def stp(content):
    return f'<stp xmlns="{STP}">{content}</stp>'


def config(content):
    return f'<config xmlns="{BASE}" xmlns:nc="{BASE}">{stp(content)}</config>'


def priority(value):
    return config(f"<rstp><config><bridge-priority>{value}</bridge-priority></config></rstp>")


def texts(reply, name):
    return [e.text for e in to_ele(reply.xml).iter("{*}" + name)]


def expect(got, want):
    assert got == want, f"got {got!r}, want {want!r}"


def refused(tag, call, *args, **options):
    try:
        call(*args, **options)
    except RPCError as error:
        return expect(error.tag, tag)
    raise AssertionError(f"no {tag}")


def in_force(m):
    return texts(m.get(("subtree", stp("<rstp><state><bridge-priority/></state></rstp>"))), "bridge-priority")


def manage():
    with connect("writer") as m:
        expect(texts(m.get_config("running", ("subtree", stp("<mstp/>"))), "name"), ["set by gNMI"])
        assert "openconfig-spanning-tree" in texts(m.get(("subtree", "<modules-state/>")), "name")
        cost = "<rstp><interfaces><interface nc:operation='create'><name>next</name><config><cost>7</cost></config></interface></interfaces></rstp>"
        with m.locked("candidate"):
            m.edit_config(config(cost), target="candidate", error_option="rollback-on-error")
            m.validate("candidate")
            m.commit()
        refused("data-exists", m.edit_config, config(cost), target="running")
        expect(texts(m.get(("subtree", stp("<rstp><state/></rstp>"))), "root-port-name"), ["next"])

        m.edit_config(priority(61440), target="candidate")
        m.commit(confirmed=True, timeout="2")
        expect(in_force(m), ["61440"])
        while in_force(m) != ["32768"]:
            time.sleep(0.1)
        m.edit_config(priority(61440), target="candidate")
        m.commit(confirmed=True, persist="token")
        m.cancel_commit("token")
        refused("invalid-value", m.edit_config, priority(12), target="candidate")
        m.edit_config(config("<rstp><config><max-age>40</max-age></config></rstp>"), target="candidate")
        refused("invalid-value", m.commit)
        m.discard_changes()
        expect(in_force(m), ["32768"])

        m.dispatch(to_ele(f'<clear-counters xmlns="{ACTIONS}"><port>next</port></clear-counters>'))
        region = stp("<mstp><mst-instances><mst-instance><mst-id>1</mst-id><config><vlan>1..4094</vlan></config></mst-instance></mst-instances></mstp>")
        preview = m.dispatch(to_ele(f'<preview-region xmlns="{ACTIONS}"><config>{region}</config></preview-region>'))
        expect([d.upper() for d in texts(preview, "digest")], ["AC36177F50283CD4B83821D8AB26DE62", "E13A80F11ED0856ACD4EE3476941C73B"])

        other = connect("writer")
        other.lock("running")
        refused("lock-denied", m.lock, "running")
        m.kill_session(other.session_id)
        m.lock("running")


def refusals():
    with connect("reader") as m:
        expect(in_force(m), ["32768"])
        refused("access-denied", m.edit_config, priority(0), target="running")
    for attempt in (lambda: connect("stranger"),
                    lambda: manager.connect(host="127.0.0.1", port=830, username="alice", password="a password",
                                            hostkey_verify=False, allow_agent=False, look_for_keys=False)):
        try:
            attempt()
        except AuthenticationError:
            continue
        raise AssertionError("a stranger is let in")


def hold():
    m = connect("writer")
    m.lock("running")
    m.edit_config(priority(0), target="candidate")
    m.commit(confirmed=True)
    print("holding")
    time.sleep(120)


{"manage": manage, "refusals": refusals, "hold": hold}[sys.argv[2]]()
