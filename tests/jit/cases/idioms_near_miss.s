# With the wrong constant this is no sign extension, and is left as it is.
    push* [ 3 ]
    call! root
    exit
root:
    store8!! (+ (^ (& $1 255) 128) -127) &1
    return

# ---
# b0(v0, v1):
#   v2 = load8 sp+8
#   v3 = load8 sp+0
#   store8 sp-8 = (((v2 & 255) ^ 128) + -127)
#   store8 sp-24 = 16
#   store8 sp-16 = sp+8
#   store8 sp+8 = (((v2 & 255) ^ 128) + -127)
#   return to v3 with sp+8, steps (v0 + 16)
