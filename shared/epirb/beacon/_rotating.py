"""The second generation's rotating fields, bits 155-202 (C/S T.018 Tables 3.3-3.10)."""

from epirb.beacon._codecs import ACTIVATION, FLAG, HEX, RLS_PROVIDER, bands, choice, number, scaled
from epirb.beacon._layout import Field, Layout, Switch, national, spare

CANCELLATION = 15
_TITLES = {
    0: "objective requirements",
    1: "ELT(DT) in-flight emergency",
    2: "return link service",
    3: "national use",
    4: "two-way messaging",
    CANCELLATION: "cancellation",
}
NUMBER = Field("rotating_field", 155, 158, number(lambda bits: f"{bits} ({_TITLES.get(bits, 'spare')})"))

_ALTITUDE = Field("altitude_m", 176, 185, scaled(" m", step=16, start=-400, most=1022, none=1023), default=1023)
_DOP = bands((1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 30, 50), "", {14: "over 50", 15: "unknown"})
_FIX = choice({0: "none", 1: "2D", 2: "3D"})

_OBJECTIVE = (
    Field("hours_since_activation", 159, 164),
    Field("minutes_since_fix", 165, 175, scaled(" min", most=2046, none=2047), default=2047),
    _ALTITUDE,
    Field("hdop_band", 186, 189, _DOP, default=15),
    Field("vdop_band", 190, 193, _DOP, default=15),
    Field("activation", 194, 195, ACTIVATION),
    Field("battery_band", 196, 198, bands((5, 10, 25, 50, 75, 100), " %", {6: "reserved", 7: "unknown"}), default=7),
    Field("gnss_fix", 199, 200, _FIX),
    spare(201, 202),
)
_IN_FLIGHT = (
    Field("fix_second_of_day", 159, 175, scaled(" s UTC", none=0x1FFFF), default=0x1FFFF),
    _ALTITUDE,
    Field("trigger", 186, 189, choice({0b0001: "crew", 0b0100: "G-switch", 0b1000: "avionics"}), default=1),
    Field("gnss_fix", 190, 191, _FIX),
    Field("battery_band", 192, 193, bands((33, 66, 100), " %", {3: "unknown"}), default=3),
    spare(194, 202),
)
_RETURN_LINK = (
    spare(159, 160),
    Field("rls_accepts_type_1", 161, 161, FLAG, default=1),
    Field("rls_accepts_type_2", 162, 162, FLAG),
    spare(163, 166),
    Field("rls_provider", 167, 169, RLS_PROVIDER, default=1),
    Field("rls_received_type_1", 170, 170, FLAG),
    Field("rls_received_type_2", 171, 171, FLAG),
    Field("rls_message", 172, 191, HEX),
    spare(192, 202),
)
_TWO_WAY = (
    Field("rls_provider", 159, 161, RLS_PROVIDER, default=1),
    Field("database_version", 162, 166),
    Field("acknowledgement_received", 167, 167, FLAG),
    spare(168, 169),
    Field("question_1", 170, 176),
    Field("answer_1", 177, 180),
    Field("question_2", 181, 187),
    Field("answer_2", 188, 191),
    Field("question_3", 192, 198),
    Field("answer_3", 199, 202),
)
_CANCELLED = (
    spare(159, 200, ones=True),
    Field("deactivation", 201, 202, choice({0b10: "by_user", 0b01: "automatic_external"}), default=0b10),
)

LAYOUT: Layout = (
    NUMBER,
    Switch(
        NUMBER,
        {
            0: _OBJECTIVE,
            1: _IN_FLIGHT,
            2: _RETURN_LINK,
            3: (national(159, 202),),
            4: _TWO_WAY,
            CANCELLATION: _CANCELLED,
        },
        otherwise=(spare(159, 202),),
    ),
)
