g3 1 1 0	# problem q
 3 2 1 2 0	# vars, algcons, objs, ranges, eqns
 0 1	# nonlinear cons, objs
 0 0	# network cons: nonlinear, linear
 0 4 0	# nonlinear vars in cons, objs, both
 0 0 0 1	# linear network vars; funcs; arith, flags
 0 0 0 0 0	# discrete vars: binary, integer, nonlinear (b,c,o)
 4 3	# nonzeros in Jacobian, gradients
 2 6	# max name lengths: cons/objs, vars
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
S0 3 status
0 1
1 2
2 3
S5 2 w
0 1.5
1 2
b
0 0 10
0 -3 70000
0 -1.5 2.25
x1
0 0.5
r
0 1 4.5
1 0.1
d1
0 1
C0
n0
C1
n0
O0 1
o54
5
n1e+05
o2
n-2
o2
v2
v2
o2
n-3
o2
v1
v1
o2
n-1
o2
v0
v0
o2
n0.15
o2
v0
v1
k2
1
3
J0 2
0 1
1 1
J1 2
1 1
2 -1
G0 3
0 1
1 2
2 0
