// The benchmark's magnets in GetDP, on a second-order mesh. data.pro names the regions and their materials.
Include "data.pro";

Function {
  If (Saturating)
    // B = mu0 H + 2 T * H / (H + 400 A/m), solved for H.
    excess[] = Norm[$1] - 2 - 400 * mu0;
    root[] = Sqrt[excess[$1]^2 + 1600 * mu0 * Norm[$1]];
    nuIron[] = 800 / (root[$1] - excess[$1]);
    slope[] = 1 / (mu0 + 800 / (nuIron[$1] * Norm[$1] + 400)^2);
    stiffening[] = (slope[$1] - nuIron[$1]) * SquDyadicProduct[$1] / (SquNorm[$1] + 1e-30);
  EndIf
}
Constraint { { Name Zero; Case { { Region held; Value 0; } } } }
FunctionSpace { { Name Potential; Type Form0;
  BasisFunction { { Name s; NameOfCoef a; Function BF_Node; Support Region[{Domain, outer, circle}]; Entity NodesOf[All]; } }
  Constraint { { NameOfCoef a; EntityType NodesOf; NameOfConstraint Zero; } }
} }
Jacobian { { Name J; Case { { Region Region[{outer, circle}]; Jacobian Sur; } { Region All; Jacobian Vol; } } } }
Integration { { Name I; Case { { Type Gauss; Case {
  { GeoElement Triangle2; NumberOfPoints 6; } { GeoElement Line2; NumberOfPoints 6; }
} } } } }

Formulation { { Name F; Type FemEquation; Quantity { { Name a; Type Local; NameOfSpace Potential; } }
  Equation {
    If (Axisymmetric)
      Integral { [ nu[] * X[] * Dof{d a}, {d a} ]; In Domain; Jacobian J; Integration I; }
      Integral { [ nu[] * Vector[1, 0, 0] * Dof{d a}, {a} ]; In Domain; Jacobian J; Integration I; }
      Integral { [ nu[] * Vector[1, 0, 0] * Dof{a}, {d a} ]; In Domain; Jacobian J; Integration I; }
      Integral { [ nu[] / X[] * Dof{a}, {a} ]; In Domain; Jacobian J; Integration I; }
      Integral { [ -j[] * X[], {a} ]; In Domain; Jacobian J; Integration I; }
    Else
      Integral { [ nu[] * Dof{d a}, {d a} ]; In Linear; Jacobian J; Integration I; }
      Integral { [ -j[], {a} ]; In Domain; Jacobian J; Integration I; }
      Integral { [ Robin * Dof{a}, {a} ]; In outer; Jacobian J; Integration I; }
      Integral { [ Outflow, {a} ]; In outer; Jacobian J; Integration I; }
    EndIf
    If (Saturating)
      Integral { [ nuIron[{d a}] * Dof{d a}, {d a} ]; In Iron; Jacobian J; Integration I; }
      Integral { JacNL [ stiffening[{d a}] * Dof{d a}, {d a} ]; In Iron; Jacobian J; Integration I; }
    EndIf
  }
} }

Resolution { { Name R; System { { Name S; NameOfFormulation F; } }
  Operation {
    If (Saturating)
      InitSolution[S]; IterativeLoop[60, 1e-8, 1] { GenerateJac[S]; SolveJac[S]; }
    Else
      Generate[S]; Solve[S];
    EndIf
    PostOperation[Out];
  }
} }

PostProcessing { { Name P; NameOfFormulation F; Quantity {
  { Name row; Value { Term { [ Vector[{a}, -CompY[{d a}], CompX[{d a}] + {a} / X[]] ]; In Domain; Jacobian J; } } }
  For n In {1:15}
    { Name wave~{n}; Value { Integral {
      [ {a} * Vector[Cos[n * Atan2[Y[], X[]]], Sin[n * Atan2[Y[], X[]]], 0] ]; In circle; Jacobian J; Integration I;
    } } }
    { Name unit~{n}; Value { Integral {
      [ Vector[Cos[n * Atan2[Y[], X[]]], Sin[n * Atan2[Y[], X[]]], 0] ]; In circle; Jacobian J; Integration I;
    } } }
  EndFor
  { Name level; Value { Integral { [ Vector[{a}, 1, 0] ]; In circle; Jacobian J; Integration I; } } }
} } }

PostOperation { { Name Out; NameOfPostProcessing P; Operation {
  If (Axisymmetric)
    Print[row, OnLine {{0.0625, 0.5, 0}{0.25, 0.5, 0}}{3}, Format SimpleTable, File "out.txt"];
  Else
    For n In {1:15}
      Print[wave~{n}[circle], OnGlobal, Format Table, File >> "out.txt"];
      Print[unit~{n}[circle], OnGlobal, Format Table, File >> "out.txt"];
    EndFor
    Print[level[circle], OnGlobal, Format Table, File >> "out.txt"];
  EndIf
} } }
