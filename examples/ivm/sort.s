### Sorts signed numbers by insertion, prints them, and leaves the largest on the stack.
###
###     relic run sort.s
###     relic check sort.s

    word = 8

    push!! numbers numbers_end
    call! sort
    set_sp! &2                      # The caller drops the arguments.

    push! numbers
print_next:
    push! (load8 $0)
    call! print
    set_sp! &1
    put_char! 10
    add! word
    jump_not_zero!! (<u $0 numbers_end) print_next

    store8!! (load8 (+ numbers_end -word)) &0
    exit! 0

### Sorts the words from `start` up to `end`.
sort:
    push!! $2 0
    gap = 0                         # Each word of the stack gets a name: $gap is $0.
    unsorted = 1
    end = 3                         # The return address lies at 2.
    start = 4
take:
    jump_zero!! (<u $unsorted $end) sorted
    store8!! $unsorted &gap
    store8!! (+ $unsorted word) &unsorted
sink:
    right = $gap
    left = (+ $gap -word)
    jump_zero!! (>u $gap $start) take
    jump_zero!! (>s (load8 left) (load8 right)) take
    push* [(load8 left) right (load8 right) left]
    store8                          # Two stores swap the neighbours.
    store8
    store8!! left &gap
    jump! sink
sorted:
    set_sp! &2
    return

### Prints the signed number $1 in decimal.
print:
    jump_zero!! (<s $1 0) print_digits
    put_char! 45                    # A minus sign.
    store8!! -$1 &1
print_digits:
    jump_not_zero!! (<u $1 10) last_digit
    push! (/u $1 10)
    call! print_digits
    set_sp! &1
last_digit:
    put_char! (+ 48 (%u $1 10))
    return

numbers:
    data8 [ 1895 -40 24 2020 0 35 -273 16 ]
numbers_end:

### EXPECTED STACK:
### 0       # The exit status
### 2020
