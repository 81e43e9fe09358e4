# Stands for a costly solver: the temperature at the centre of a steel plate that is quenched on both faces, in °C, at each
# second for two minutes. It takes explicit finite differences over half the thickness.
BEGIN {
    cells = 10
    width = thickness / 2000 / cells
    diffusivity = conductivity / (7800 * 600)
    steps = int(4 * diffusivity / width ^ 2) + 1
    fourier = diffusivity / steps / width ^ 2
    surface = 1 / (conductivity / (transfer * width) + 0.5)
    for (i = 1; i <= cells; i++) t[i] = start
    for (second = 1; second <= 120; second++) {
        for (step = 0; step < steps; step++) {
            for (i = 1; i < cells; i++) flow[i] = t[i] - t[i + 1]
            flow[cells] = surface * (t[cells] - bath)
            for (i = 1; i <= cells; i++) t[i] += fourier * (flow[i - 1] - flow[i])
        }
        printf "%.7g ", t[1]
    }
    print ""
}
