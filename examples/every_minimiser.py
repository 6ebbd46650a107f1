"""Enclose all 18 global minimisers of Shubert's function, among its hundreds of local ones."""

from intervalopt import minimize, problems

result = minimize(problems.get("shubert2"), xtol=1e-6)

print(f"{result.status}: the minimum is in {result.minimum:.12}")
for minimizer in result.minimizers:
    print(*(f"{name} in {side:<26.8}" for name, side in minimizer.box.items()))

assert result.status == "certified" and len(result.minimizers) == 18
