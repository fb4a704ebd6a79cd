graph [
  directed 0
  multigraph 1
  netrel_format 1
  netrel_terminals "[&#34;=s&#34;, &#34;K\u00f6ln&#34;]"
  netrel_failing "both"
  netrel_terminals_fail 1
  node [ id 0 label "=s" p 0.5 ]
  node [ id 1 label "m" p 0.5 ]
  node [ id 2 label "K&#246;ln" p 0.5 ]
  edge [ source 0 target 1 key 0 p 0.9 type "fibre" ]
  edge [ source 0 target 1 key 1 q 0.2 ]
  edge [ source 1 target 2 key 0 p 0.75 mttf 300 mttr 100 ]
]
