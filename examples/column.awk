# Stands for a costly solver: a round steel column, 3 m long, under an eccentric load, by the secant formula.
# It prints the greatest stress in MPa and the sway in mm.
BEGIN {
    pi = atan2(0, -1)
    area = pi * diameter ^ 2 / 4
    inertia = pi * diameter ^ 4 / 64
    angle = 3000 / 2 * sqrt(1000 * load / (modulus * inertia))
    if (angle >= pi / 2) {
        print "the column has buckled" > "/dev/stderr"
        exit 1
    }
    moment = 1000 * load * eccentricity / cos(angle)
    printf "%.8g %.8g\n", 1000 * load / area + moment * diameter / 2 / inertia, eccentricity * (1 / cos(angle) - 1)
}
