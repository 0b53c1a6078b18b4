### The boot program of the small reel. pages/ is this program, printed.
###
###     relic run boot.s -i frames -o out
###
### A frame is a grid of cells in four greys, of two bits each. Read row by row and frame
### after frame, the cells give a stream of octets, high bits first. Numbers in the stream
### have two octets, the low one first. It holds documents, and then a 0:
###
###     1  length         that many characters
###     2  width height   runs of pixels along each row: a count, then red, green and blue
###     3  rate length    that many samples, each a signed octet
###
### After each document comes the low 16 bits of the sum of all octets so far.

    left = 24                       # The grid, in pixels.
    top = 28
    cell_side = 2
    columns = 224                   # The grid, in cells.
    rows = 128
    cells = (* columns rows)

    store8!! cells cell             # As if a frame had just been used up.
next_document:
    call! octet
    jump_zero!! (load8 value) done
    jump_not_zero!! (= (load8 value) 1) text
    jump_not_zero!! (= (load8 value) 2) picture
    jump_not_zero!! (= (load8 value) 3) sound
    jump! damaged
check_sum:
    push! (load2 sum)
    call! number
    eq! (load8 value)
    jump_not_zero! next_document
damaged:
    push! damaged_message
fail:
    put_char! (load1 $0)
    add! 1
    jump_not_zero!! (load1 $0) fail
    exit! 1
done:
    exit! 0

text:
    call! number
    push! (load8 value)             # The characters that are left.
next_character:
    call! octet
    put_char! (load8 value)
    add! -1
    jump_not_zero!! $0 next_character
    set_sp! &1
    jump! check_sum

picture:
    width = 7
    height = 6
    x = 5
    y = 4
    count = 3
    call! number
    push! (load8 value)
    call! number
    push! (load8 value)
    new_frame* [$1 $0 0]
    push!! 0 0
next_run:
    push! 4                         # Pushes four octets, each under this counter.
next_of_four:
    call! octet
    push! (+ $0 -1)
    store8!! (load8 value) &1
    jump_not_zero!! $0 next_of_four
    set_sp! &1
next_pixel:
    set_pixel* [$x $y $2 $1 $0]
    store8!! (+ $y (/u (+ $x 1) $width)) &y
    store8!! (%u (+ $x 1) $width) &x
    store8!! (+ $count -1) &count
    jump_not_zero!! $count next_pixel
    push! (<u $y $height)
    store8! &4                      # The answer takes the place of the run.
    set_sp! &3
    jump_not_zero! next_run
    set_sp! &4
    jump! check_sum

sound:
    call! number
    new_frame* [0 0 (load8 value)]
    call! number
    push! (load8 value)             # The samples that are left.
next_sample:
    call! octet
    add_sample!! (<< (load8 value) 8) (<< (load8 value) 8)
    add! -1
    jump_not_zero!! $0 next_sample
    set_sp! &1
    jump! check_sum

### Reads a number into `value`.
number:
    call! octet
    push! (load8 value)
    call! octet
    add! (<< (load8 value) 8)
    store8! value
    return

### Reads an octet into `value`, from the next frame if this one is used up.
octet:
    store8!! 0 value
    jump_not_zero!! (<u (load8 cell) cells) next_cell
    read_frame! (load8 frame)
    mult
    jump_zero! no_frame
    store8!! (+ (load8 frame) 1) frame
    store8!! 0 cell
next_cell:
    push! (+ left (* cell_side (%u (load8 cell) columns)))
    push! (+ top (* cell_side (/u (load8 cell) columns)))
    read_pixel
    shift_ru! 6
    add! (<< (load8 value) 2)
    store8! value
    store8!! (+ (load8 cell) 1) cell
    jump_not_zero!! (& (load8 cell) 3) next_cell
    store8!! (+ (load8 sum) (load8 value)) sum
    return
no_frame:
    push! no_frame_message
    jump! fail

frame:  data8 [0]                   # The next to be read.
cell:   data8 [0]
value:  data8 [0]
sum:    data8 [0]

damaged_message:
    #       T  h   e      r   e   e   l      i   s      d   a  m   a  g   e   d   .
    data1 [ 84 104 101 32 114 101 101 108 32 105 115 32 100 97 109 97 103 101 100 46 10 0 ]
no_frame_message:
    #       A     f   r   a  m   e      i   s      m   i   s   s   i   n   g   .
    data1 [ 65 32 102 114 97 109 101 32 105 115 32 109 105 115 115 105 110 103 46 10 0 ]
