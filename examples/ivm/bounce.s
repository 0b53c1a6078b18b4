### Two seconds of film: a square bounces, and a tone rises and falls with it.
### Each frame becomes a picture and a sound file.
###
###     relic run bounce.s -o out

    width = 64
    height = 48
    side = 8
    frames = 50
    frames_per_second = 25
    sample_rate = 8000

    push* [0 0 0 0]
    frame = 3
    phase = 2                       # Of the tone. It goes round in 16 bits.
    x = 1
    y = 0

    ## An abbreviation is worked out wherever it is used, so these follow $frame.
    moment = (%u $frame 25)
    lift = (/u (* moment (+ 25 -moment)) 4)
    across = (+ $x -$frame)
    down = (+ $y lift side -height)
    inside = (& (<u across side) (<u down side))    # All ones or 0, as every comparison is.

next_frame:
    new_frame* [width height sample_rate]

    store8!! 0 &y
next_row:
    store8!! 0 &x
next_pixel:
    set_pixel* [$x $y (& inside 255) (& inside 200) (& ~inside (+ 60 (* 2 $y)))]
    store8!! (+ $x 1) &x
    jump_not_zero!! (<u $x width) next_pixel
    store8!! (+ $y 1) &y
    jump_not_zero!! (<u $y height) next_row

    hertz = (+ 220 (* 6 lift))
    square_wave = (+ -3000 (* 6000 (>>u $phase 15)))
    store8!! (/u sample_rate frames_per_second) &x
next_sample:
    store2!! (+ $phase (/u (<< hertz 16) sample_rate)) &phase
    add_sample!! square_wave square_wave
    store8!! (+ $x -1) &x
    jump_not_zero!! $x next_sample

    store8!! (+ $frame 1) &frame
    jump_not_zero!! (<u $frame frames) next_frame

    set_sp! &4
    exit! 0

### EXPECTED STACK:
### 0
