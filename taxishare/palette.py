"""One colour-blind-safe palette (Okabe and Ito's), in which each system keeps its colour."""

BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY, INK = "#CC79A7", "#56B4E9", "#808080", "#222222"
COLOURS = [BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK]

SYSTEMS = {
    "No sharing": GREY,
    "Door to door": BLUE,
    "Doors": BLUE,
    "Meeting points": ORANGE,
    "Meeting points, walks unpaid": ORANGE,
    "Meeting points, walks paid": GREEN,
    "Whole pool, door to door": GREEN,
    "Whole pool, doors": GREEN,
    "Whole pool, meeting points": PURPLE,
    "Private, door to door": GREY,
    "Private, meeting points": GREEN,
    "Shared, door to door": BLUE,
    "Shared, meeting points": ORANGE,
}
