# A path that never ran is not compiled: the region jumps to other code for it.
    push* [ 1 ]
    call! root
    exit
root:
    jump_zero!! $1 never
    return
never:
    put_char! 33
    return

# ---
# b0(v0, v1):
#   v2 = load8 sp+8
#   if not v2 == 0 then b1 else b2
# b1():
#   v3 = load8 sp+0
#   store8 sp-16 = 8
#   store8 sp-8 = v2
#   return to v3 with sp+8, steps (v0 + 5)
# b2():
#   store8 sp-16 = 8
#   store8 sp-8 = v2
#   chain to 18 with sp+0, steps (v0 + 6)
