### Draws the edges in the first input frame: each pixel becomes as bright as it differs
### from its neighbours to the left and above.
###
###     relic run edges.s -i FRAMES -o out

    read_frame! 0                   # Pushes the width and the height: 0 and 0 if there is no frame.
    push* [0 1 0]
    width = 4
    height = 3
    x = 2
    y = 1
    light = 0

    jump_zero!! $width done
    new_frame* [$width $height 0]
    jump_zero!! (>u $width 1) done

next_row:
    jump_zero!! (<u $y $height) done
    store8!! 1 &x
next_pixel:
    push* [$x $y (+ $x -1) $y]
    call! difference
    push* [$(+ x 1) $(+ y 1) $(+ x 1) (+ $(+ y 1) -1)]     # The first result has moved all by one.
    call! difference
    add
    or! (>u $0 255)                 # Too bright becomes all ones, of which a pixel takes 8.
    store8! &(+ light 1)
    set_pixel* [$x $y $light $light $light]

    store8!! (+ $x 1) &x
    jump_not_zero!! (<u $x $width) next_pixel
    store8!! (+ $y 1) &y
    jump! next_row

done:
    set_sp! &5
    exit! 0

### Replaces the x and y of two pixels with how far their greys are apart.
difference:
    read_pixel!! $4 $3
    read_pixel!! $3 $2
    sub
    mult! (| (<s $0 0) 1)           # Times -1 or 1.
    store8! &5
    store8! &3                      # Moves the return address up to the result.
    set_sp! &2
    return

### EXPECTED STACK:
### 0
