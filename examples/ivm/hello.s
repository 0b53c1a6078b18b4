### Prints a text, one character at a time.
###
###     relic run hello.s

    push! text                      # The stack's top word, $0, points into the text.
next:
    jump_zero!! (load1 $0) done     # A zero byte ends it.
    put_char! (load1 $0)
    add! 1
    jump! next
done:
    set_sp! &1                      # Drops the pointer.
    exit! 0

text:
    #       H  e   l   l   o   ,     f   i   l   m   !
    data1 [ 72 101 108 108 111 44 32 102 105 108 109 33 10 0 ]

### EXPECTED STACK:
### 0
