# A small callee is inlined, and its return costs nothing. The recursive call stays a call.
    push! 3
    call! root
    exit
root:
    jump_zero!! $1 done
    push! $1
    call! decrement
    call! root
    set_sp! &1
done:
    return
decrement:
    store8!! (+ $1 -1) &1
    return

# ---
# b0(v0):
#   v1 = load8 sp+8
#   if not v1 == 0 then b1 else b2
# b1():
#   store8 sp-40 = 16
#   store8 sp-32 = sp-8
#   store8 sp-8 = (v1 + -1)
#   store8 sp-16 = 36
#   store8 sp-24 = 0
#   v2 = call 10 with sp-16, steps (v0 + 15)
#   need fuel (v2 + -46), else exit to 36 {}
#   v3 = load8 sp-8
#   v4 = load8 sp+0
#   return to v4 with sp+8, steps (v2 + -2)
# b2():
#   v5 = load8 sp+0
#   store8 sp-16 = 8
#   store8 sp-8 = v1
#   return to v5 with sp+8, steps (v0 + 40)
