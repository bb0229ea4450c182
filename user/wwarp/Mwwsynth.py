#!/usr/bin/env python3
"""Modelled data with known answers: the papers' synthetics, and surveys of any size.

These models write a PS image, with its PP image and the truth in the files that you name:
    survey    folded layers, a line or a cube: n1 n2 n3 nps ppfreq psfreq phase likeness q
    impulses  two events, twice as late in PS (Graziano, chapter 2): wavelets
    thesis    thirty reflectors, squeezed (Graziano, chapter 3): wavelets r0 r1 n2
    well      the logs of las=, by Aki and Richards: n2 angle ppfreq psfreq phase
    image     a recorded PP image, from other= or standard input: psfreq phase
    blocky    four reflectors in three layers (Ursenbach, Cary and Perz): tuned ppfreq psfreq

These write gathers:
    residual  after an imperfect NMO: n1 n2 n3 freq moveout gradient reversal
    cmp       before NMO: n1 n2 n3 pulse freq phase
    thomas    before NMO, from Thomas's thesis: example

All take nsr= and seed=. Defaults differ from model to model; the Python reference lists them under
wwarp.model_NAME. Events are placed by exact phase shifts, not by a warp.

Example:
    sfwwsynth model=survey n2=100 pp=pp.rsf warpout=warp.rsf > ps.rsf
    sfwwsynth model=residual n2=48 ideal=flat.rsf > gather.rsf
"""

from wwarp._cli import Bool, Choice, CommonOptions, Float, Int, Job, Program, Reads, Writes
from wwarp._cli.model_files import MODELS, write_model
from wwarp._models.thomas import THOMAS_EXAMPLES


class Options(CommonOptions):
    model = Choice("survey", "which model", tuple(MODELS))
    seed = Int(None, "seed of the reflectors and the noise (1)", 0)
    nsr = Float(None, "RMS ratio of noise to signal", 0, 1e6)
    n1 = Int(None, "samples, 4 ms apart (of PP, where there is PS)", 16)
    n2 = Int(None, "traces in a line or gather", 1)
    n3 = Int(None, "lines or gathers", 1)
    nps = Int(None, "PS samples; by default enough for every PP time", 16)
    ppfreq = Float(None, "peak frequency of the PP Ricker wavelet, in Hz")
    psfreq = Float(None, "peak frequency of the PS Ricker wavelet, in Hz")
    freq = Float(None, "peak frequency of a gather's wavelet, in Hz")
    phase = Float(None, "phase of the PS wavelet, or of a gather's, in degrees")
    likeness = Float(None, "correlation of the PP and PS reflectivities", -1, 1)
    q = Float(None, "quality factor of PS; by default there is no loss", 1)
    wavelets = Int(None, "0 for impulses, 1 for one wavelet, 2 for two", 0, 2)
    r0 = Float(None, "squeezing at the first PS sample")
    r1 = Float(None, "squeezing at the last PS sample")
    las = Reads(None, "LAS file with P sonic, S sonic and density logs")
    angle = Float(None, "angle of incidence, in degrees")
    other = Reads(None, "PP image for model=image, instead of standard input")
    tuned = Bool(None, "replace the third reflector by a thin bed")
    moveout = Float(None, "largest residual moveout, in seconds")
    gradient = Float(None, "RMS change of reflectivity across the gather, as a fraction")
    reversal = Float(None, "size of an event in mid-trace that reverses its sign across the gather")
    pulse = Choice(None, "kind of wavelet", ("ricker", "allpole", "klauder"))
    example = Choice(None, "which of Thomas's gathers", THOMAS_EXAMPLES)
    pp = Writes("the PP image")
    warpout = Writes("PS time at each PP time")
    vpvsout = Writes("interval Vp/Vs at each PP time")
    ppwav = Writes("the PP wavelet")
    pswav = Writes("the PS wavelet")
    ideal = Writes("what perfect processing would make of the output, without noise")
    wavelet = Writes("the wavelet of a gather")
    velocity = Writes("NMO velocity of a gather before NMO, for half=n")
    refl = Writes("reflection coefficients of model=thomas")


def run(par: Options, job: Job) -> None:
    write_model(par.model, par, job)


main = Program("sfwwsynth", __doc__, Options, run, "", "ps.rsf")

if __name__ == "__main__":
    main()
