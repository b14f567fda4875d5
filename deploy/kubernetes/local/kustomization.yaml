# One lab's services. For another lab, copy this folder and change `local`.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../services]
namePrefix: local-
labels:
  - {pairs: {lab: local}, includeSelectors: true}
patches:
  - target: {kind: Deployment|StatefulSet}
    patch: |-
      apiVersion: apps/v1
      kind: Deployment
      metadata: {name: every-service}
      spec: {template: {spec: {volumes: [{name: credentials, secret: {secretName: local-credentials}}]}}}
  - target: {kind: Deployment, name: reporting}
    patch: |-
      apiVersion: apps/v1
      kind: Deployment
      metadata: {name: reporting}
      spec: {template: {spec: {volumes: [{name: signing, secret: {secretName: local-signing}}]}}}

# To collect live readings:
# secretGenerator: [{name: sources, files: [sources.toml]}]
# replicas: [{name: sources, count: 1}]
